#pragma once

#include <string>
#include <vector>

#include "support/series/time_series.hpp"

namespace feedermarket {

/// When a run takes place.
struct RunSpan {
  WallClock clock;
  EpochSeconds start_utc_s = 0;
  double duration_s = 0;
  double period_s = 0;

  EpochSeconds start_wall_s() const { return clock.wall_s(start_utc_s); }
  std::size_t intervals() const;
  /// The last interval ends with the run.
  double length_s(std::size_t interval) const;
};

/// Which part of a series a run uses.
struct Alignment {
  /// The series' time at the start of the run, after which both count elapsed time. Without it, they match by local
  /// time.
  std::optional<EpochSeconds> from_utc_s;
  EpochSeconds wall_shift_s = 0;  ///< from the run's local time to the series'
  bool repeat = false;
};

/// The key's date and time, which must have one reading.
Stamp read_stamp(const Settings& section, std::string_view key, std::optional<std::string> fallback = {});
/// When the clock shows the key's stamp; the first time, with a note, if it does so twice.
EpochSeconds instant_of(const Settings& section, std::string_view key, const Stamp& stamp, const WallClock& clock,
                        std::vector<std::string>& notes);

/// The time-weighted mean over each of the run's intervals. `advice` ends the error for a run outside the series.
std::vector<double> interval_means(TimeSeries& series, const RunSpan& run, const Alignment& alignment,
                                   std::string_view advice);

}  // namespace feedermarket
