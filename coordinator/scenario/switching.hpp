#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "coordinator/scenario/devices.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Reads `switching`, and gives the scenario's feeder model its switching data. The scenario has its roster.
void read_switching(const Settings& file, const FeederFile& feeder, const std::vector<Prosumer>& population,
                    Scenario& scenario);

/// Whether the attack moves a switch or falsifies what is reported of one. The SMOs report only in a run with such.
bool concerns_switches(const Attack& attack);

}  // namespace feedermarket
