#pragma once

#include <string>
#include <vector>

#include "grid/network/feeder_description.hpp"
#include "support/series/alignment.hpp"

namespace feedermarket {

enum class ProfileKind : std::uint8_t { kLoad, kPv };

/// A multiplier for each of the run's intervals, from a section under `profiles`. `local` is the scenario's `timezone`.
/// `largest_multiplier` gets that of the whole file.
std::vector<double> read_profile(const Settings& section, ProfileKind kind, const RunSpan& run,
                                 const std::optional<WallClock>& local, std::vector<std::string>& notes,
                                 std::string* first_values, double* largest_multiplier);
inline std::vector<double> read_profile(const Settings& section, ProfileKind kind, const RunSpan& run,
                                        const std::optional<WallClock>& local, std::vector<std::string>& notes,
                                        std::string* first_values = nullptr) {
  return read_profile(section, kind, run, local, notes, first_values, nullptr);
}

/// The same from the feeder file's load shape that the section names. It repeats, from 1 January if it lasts a year,
/// and else from the run's first midnight.
std::vector<double> read_shape_profile(const Settings& section, ProfileKind kind, const RunSpan& run,
                                       const FeederFile& feeder, double* largest_multiplier);
inline std::vector<double> read_shape_profile(const Settings& section, ProfileKind kind, const RunSpan& run,
                                              const FeederFile& feeder) {
  return read_shape_profile(section, kind, run, feeder, nullptr);
}

/// For each of the run's intervals, the mean of a half sine wave from 06:00 to 18:00 local time that peaks at 1.
std::vector<double> clear_sky(const RunSpan& run);

}  // namespace feedermarket
