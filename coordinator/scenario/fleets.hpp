#pragma once

// Internal: not part of the public interface.

#include "coordinator/scenario/devices.hpp"

namespace feedermarket {

/// The SMAs of the population's `evs`, `air_conditioners` and `water_heaters`. `run` has the secondary period.
std::vector<Prosumer> read_fleets(const Settings& population, const Feeder& feeder, const DeviceDefaults& defaults,
                                  const RunSpan& run, Random seed, std::vector<std::string>& notes);

}  // namespace feedermarket
