#pragma once

#include <string>
#include <vector>

#include "support/series/alignment.hpp"

namespace feedermarket {

enum class ProfileKind : std::uint8_t { kLoad, kPv };

/// A multiplier for each of the run's intervals, from a section under `profiles`. `local` is the scenario's `timezone`.
std::vector<double> read_profile(const Settings& section, ProfileKind kind, const RunSpan& run,
                                 const std::optional<WallClock>& local, std::vector<std::string>& notes);

/// For each of the run's intervals, the mean of a half sine wave from 06:00 to 18:00 local time that peaks at 1.
std::vector<double> clear_sky(const RunSpan& run);

}  // namespace feedermarket
