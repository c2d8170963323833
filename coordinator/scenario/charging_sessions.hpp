#pragma once

// Internal: not part of the public interface.

#include <filesystem>
#include <string>
#include <vector>

#include "support/random.hpp"
#include "support/series/alignment.hpp"

namespace feedermarket {

/// One stay of a vehicle, in seconds from the run's start. It is plugged in for whole steps of the run.
struct ChargingSession {
  double arrival_s = 0;
  double departure_s = 0;
  double need_mwh = 0;
};
/// Those of one charger, in order of time.
using ChargingSessions = std::vector<ChargingSession>;

/// The file's sessions that fall within the run, on as few chargers as serve them all. The run's period is the step.
std::vector<ChargingSessions> read_charging_sessions(const std::filesystem::path& file, const RunSpan& run,
                                                     std::vector<std::string>& notes);
/// Those of a vehicle that charges at home overnight.
ChargingSessions draw_charging_sessions(const RunSpan& run, double charger_mw, Random draws);

}  // namespace feedermarket
