#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/series/series_rows.hpp"
#include "support/series/wall_clock.hpp"

namespace feedermarket {

/// A quantity that is constant over each of a file's intervals.
class TimeSeries {
 public:
  struct Sample {
    EpochSeconds begin_utc_s = 0;
    EpochSeconds end_utc_s = 0;
    double value = 0;
    int line = 0;
  };

  /// By the section's `timezone`, `stamps`, `step` and `gaps`. Stamps with no offset or zone of their own are on
  /// `local`, if that is known. Rows with no stamps begin at `begins_wall_s`.
  TimeSeries(const Settings& section, SeriesRows read, const std::optional<WallClock>& local,
             EpochSeconds begins_wall_s);

  const std::string& file() const { return file_; }
  /// The file's name, for notes.
  std::string name() const;
  const WallClock& clock() const { return clock_; }
  /// In order, with no blanks and no overlaps.
  std::vector<Sample>& samples() { return samples_; }
  EpochSeconds begin_utc_s() const { return samples_.front().begin_utc_s; }
  EpochSeconds end_utc_s() const { return samples_.back().end_utc_s; }

  /// The integral over a stretch within the series, in value times seconds. A gap in it is filled or an InputError.
  double integral(double from_utc_s, double to_utc_s);
  /// The mean over the part of a stretch that has values. Nothing if none has. It fills no gap, and leaves no note.
  std::optional<double> mean_of_known(double from_utc_s, double to_utc_s) const;
  /// The least and the largest value.
  std::pair<double, double> value_range() const;
  /// How the file was read, and the gaps that integral() has filled.
  std::vector<std::string> notes() const;
  /// The first rows that integral() used, a line each, as they were understood.
  std::string first_values(std::string_view unit) const;

 private:
  enum class Gaps : std::uint8_t { kError, kHold, kInterpolate };

  void drop_duplicates(std::vector<SeriesRows::Row>& rows);
  void make_samples(const std::vector<SeriesRows::Row>& rows, EpochSeconds step_s, bool stamps_end);
  void scale_energies_to_step(EpochSeconds step_s);
  double fill(const Sample& before, const Sample& after, double from_utc_s, double to_utc_s);
  std::string local_text(EpochSeconds utc_s) const;

  std::string file_;
  WallClock clock_;
  Gaps gaps_;
  std::vector<Sample> samples_;
  std::vector<Sample> blanks_;
  std::vector<std::string> notes_;
  bool lengths_on_wall_ = false;
  EpochSeconds longest_hold_s_ = 0;
  std::optional<std::size_t> first_used_;
  double filled_s_ = 0;
  int first_filled_line_ = 0;
};

}  // namespace feedermarket
