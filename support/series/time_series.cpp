#include "support/series/time_series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include "support/series/calendar.hpp"
#include "support/series/repeated_hour.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Row = SeriesRows::Row;

constexpr EpochSeconds kLongestUnevenHoldS = kHourS / 4;

void sort_by_time(std::vector<Row>& rows) {
  std::stable_sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) { return a.time_s < b.time_s; });
}

/// The commonest spacing of sorted rows, and the shortest of equally common ones; 0 when they have one time.
EpochSeconds usual_step_s(const std::vector<Row>& rows) {
  std::map<EpochSeconds, int> counts;
  for (std::size_t i = 1; i < rows.size(); ++i) ++counts[rows[i].time_s - rows[i - 1].time_s];
  counts.erase(0);
  const auto most = std::max_element(counts.begin(), counts.end(), [](auto a, auto b) { return a.second < b.second; });
  return most == counts.end() ? 0 : most->first;
}

WallClock clock_of_offsets(const std::vector<Row>& rows) {
  WallClock clock{rows.front().offset_s, true};
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if (rows[i].offset_s == rows[i - 1].offset_s) continue;
    clock.changes.push_back({rows[i].time_s, rows[i - 1].offset_s, rows[i].offset_s});
  }
  return clock;
}

WallClock clock_of_walls(const std::vector<Row>& rows, bool stamps_end) {
  std::vector<EpochSeconds> walls_s;
  walls_s.reserve(rows.size());
  for (const Row& row : rows) walls_s.push_back(row.time_s);
  WallClock clock = infer_clock(walls_s, stamps_end);
  return clock.changes.empty() ? clock_of_occurrences(rows, stamps_end).value_or(clock) : clock;
}

std::string clock_text(const Settings& section, const SeriesRows& read, bool has_local) {
  const auto in_utc = [](const Row& row) { return row.offset_s == 0; };
  if (read.has_offsets)
    return std::all_of(read.rows.begin(), read.rows.end(), in_utc) ? "in UTC"
                                                                   : "at the offsets from UTC that they show";
  if (section.has("timezone")) return "in the zone " + section.text("timezone");
  if (!read.zone.empty()) return "in the zone " + read.zone;
  if (read.standard_time) return "in local standard time";
  return has_local ? "in the scenario's time zone" : "in local time";
}

}  // namespace

TimeSeries::TimeSeries(const Settings& section, SeriesRows read, const std::optional<WallClock>& local,
                       EpochSeconds begins_wall_s)
    : file_(read.file), gaps_(section.choice("gaps", {"error", "hold", "interpolate"}, Gaps::kError)) {
  std::vector<Row>& rows = read.rows;
  notes_ = std::exchange(read.notes, {});
  lengths_on_wall_ = read.lengths_on_wall;
  longest_hold_s_ = read.is_uneven ? kLongestUnevenHoldS : 0;
  EpochSeconds step_s = 0;
  if (section.has("step")) {
    const double stated_s = section.duration_s("step", {1, 366.0 * kDayS});
    if (stated_s != std::round(stated_s)) section.fail("step", "must be a whole number of seconds");
    step_s = std::llround(stated_s);
  }
  if (read.format == SeriesRows::Format::kUnstamped) {
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i].time_s = begins_wall_s + static_cast<EpochSeconds>(i) * step_s;
    make_samples(rows, step_s, false);
    return;
  }

  const bool has_ends = rows.front().length_s > 0;
  const bool stamps_end =
      !has_ends && (section.has("stamps") ? section.choice_index("stamps", {"start", "end"}) == 1 : read.stamps_end);
  notes_.push_back(fmt::format("{}: {}its time stamps are taken to {} their intervals, and to be {}", name(),
                               read.layout.empty() ? ""
                               : read.heading.empty()
                                   ? fmt::format("read as from {}; ", read.layout)
                                   : fmt::format("read as from {}, column {}; ", read.layout, in_quotes(read.heading)),
                               stamps_end ? "end" : "start", clock_text(section, read, local.has_value())));
  std::optional<WallClock> stated = read_timezone(section);
  if (const std::string& own = read.has_offsets ? read.site : read.zone; !stated && !own.empty())
    stated = WallClock::named(own);
  if (!stated && !read.has_offsets) stated = read.standard_time ? WallClock{} : local;
  follow_clock_changes(read, stated);
  for (Row& row : rows) row.time_s -= row.offset_s;
  // Of two rows in a repeated hour, the earlier comes first, unless the whole file runs backwards.
  const bool runs_backwards = std::is_sorted(rows.begin(), rows.end(),
                                             [](const Row& a, const Row& b) { return a.time_s > b.time_s + kHourS; }) &&
                              rows.front().time_s > rows.back().time_s;
  if (runs_backwards) std::reverse(rows.begin(), rows.end());
  sort_by_time(rows);
  if (step_s == 0) step_s = usual_step_s(rows);

  if (read.has_offsets) {
    clock_ = stated ? *stated : clock_of_offsets(rows);
  } else {
    clock_ = stated ? *stated : step_s <= kHourS ? clock_of_walls(rows, stamps_end) : WallClock{};
    if (read.has_equal_days) fit_equal_days(read, clock_, stamps_end);
    place_on_clock(read, clock_, stamps_end, runs_backwards);
    sort_by_time(rows);
    // On the wall clock, the two occurrences of a repeated hour lay between each other.
    if (!section.has("step")) step_s = usual_step_s(rows);
  }
  if (step_s == 0 && !has_ends)
    section.fail("step", name() + " has only one time; set step to how long its value lasts");
  notes_.insert(notes_.end(), read.notes.begin(), read.notes.end());
  drop_duplicates(rows);
  make_samples(rows, step_s, stamps_end);
  if (read.is_energy) scale_energies_to_step(step_s);
}

void TimeSeries::drop_duplicates(std::vector<Row>& rows) {
  const auto end = std::unique(rows.begin(), rows.end(), [&](const Row& a, const Row& b) {
    if (a.time_s != b.time_s) return false;
    if (a.value == b.value || (std::isnan(a.value) && std::isnan(b.value))) return true;
    throw InputError(
        {file_, b.line},
        fmt::format("{} has the value {} here and {} on line {}; keep one row, or set timezone if the clock "
                    "changes here, or node_column and node if the file holds several series",
                    local_text(a.time_s), b.value, a.value, a.line));
  });
  if (end != rows.end())
    notes_.push_back(fmt::format("{}: rows that repeat another were dropped: {}", name(), rows.end() - end));
  rows.erase(end, rows.end());
}

void TimeSeries::make_samples(const std::vector<Row>& rows, EpochSeconds step_s, bool stamps_end) {
  samples_.reserve(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Row& row = rows[i];
    const bool has_neighbour = stamps_end ? i > 0 : i + 1 < rows.size();
    EpochSeconds length_s = row.length_s > 0 ? row.length_s : step_s;
    if (has_neighbour) {
      const Row& neighbour = rows[stamps_end ? i - 1 : i + 1];
      const EpochSeconds spacing_s = std::abs(neighbour.time_s - row.time_s);
      if (spacing_s < row.length_s - (lengths_on_wall_ ? kHourS : 0)) {
        throw InputError({file_, neighbour.line},
                         fmt::format("this interval overlaps that of line {}; keep one", row.line));
      }
      // A logger's jitter is not a gap.
      if (spacing_s <= std::max(length_s + length_s / 10, longest_hold_s_)) length_s = spacing_s;
    }
    const EpochSeconds begin_s = stamps_end ? row.time_s - length_s : row.time_s;
    if (std::isnan(row.value)) {
      blanks_.push_back({begin_s, begin_s + length_s, row.value, row.line});
    } else {
      samples_.push_back({begin_s, begin_s + length_s, row.value, row.line});
    }
  }
  // Blanks at either end stay in the covered range, as gaps beside a sample of no length.
  if (blanks_.empty()) return;
  if (const Sample& blank = blanks_.front(); blank.begin_utc_s < begin_utc_s()) {
    samples_.insert(samples_.begin(),
                    {blank.begin_utc_s, blank.begin_utc_s, samples_.front().value, samples_.front().line});
  }
  if (const Sample& blank = blanks_.back(); blank.end_utc_s > end_utc_s()) {
    samples_.push_back({blank.end_utc_s, blank.end_utc_s, samples_.back().value, samples_.back().line});
  }
}

void TimeSeries::scale_energies_to_step(EpochSeconds step_s) {
  int scaled = 0;
  for (Sample& sample : samples_) {
    const EpochSeconds length_s = sample.end_utc_s - sample.begin_utc_s;
    if (step_s == 0 || length_s == 0 || length_s == step_s) continue;
    sample.value *= static_cast<double>(step_s) / static_cast<double>(length_s);
    ++scaled;
  }
  if (scaled == 0) return;
  notes_.push_back(fmt::format("{}: readings of another length were converted to energy per {:g} min: {}", name(),
                               static_cast<double>(step_s) / 60, scaled));
}

double TimeSeries::fill(const Sample& before, const Sample& after, double from_utc_s, double to_utc_s) {
  const auto blank = std::partition_point(blanks_.begin(), blanks_.end(), [&](const Sample& one) {
    return static_cast<double>(one.end_utc_s) <= from_utc_s;
  });
  const bool is_blank = blank != blanks_.end() && blank->begin_utc_s < after.begin_utc_s;
  const int line = is_blank ? blank->line : after.line;
  if (gaps_ == Gaps::kError) {
    throw InputError(
        {file_, line},
        fmt::format("{}, so there is none from {} to {}; mend the file, or set gaps to hold or interpolate",
                    is_blank ? "the value is blank" : "values are missing before this row",
                    local_text(before.end_utc_s), local_text(after.begin_utc_s)));
  }
  if (filled_s_ == 0) first_filled_line_ = line;
  filled_s_ += to_utc_s - from_utc_s;
  if (gaps_ == Gaps::kHold) return before.value;
  const auto middle_s = [](const Sample& one) { return static_cast<double>(one.begin_utc_s + one.end_utc_s) / 2; };
  return std::lerp(before.value, after.value,
                   ((from_utc_s + to_utc_s) / 2 - middle_s(before)) / (middle_s(after) - middle_s(before)));
}

double TimeSeries::integral(double from_utc_s, double to_utc_s) {
  auto sample = std::partition_point(samples_.begin(), samples_.end(), [&](const Sample& one) {
    return static_cast<double>(one.end_utc_s) <= from_utc_s;
  });
  if (!first_used_) first_used_ = static_cast<std::size_t>(sample - samples_.begin());
  double sum = 0;
  for (double at_s = from_utc_s; at_s < to_utc_s && sample != samples_.end(); ++sample) {
    const double gap_end_s = std::min(to_utc_s, static_cast<double>(sample->begin_utc_s));
    if (at_s < gap_end_s && sample != samples_.begin()) {
      sum += fill(*(sample - 1), *sample, at_s, gap_end_s) * (gap_end_s - at_s);
      at_s = gap_end_s;
    }
    const double end_s = std::min(to_utc_s, static_cast<double>(sample->end_utc_s));
    sum += sample->value * (end_s - at_s);
    at_s = end_s;
  }
  return sum;
}

std::optional<double> TimeSeries::mean_of_known(double from_utc_s, double to_utc_s) const {
  auto sample = std::partition_point(samples_.begin(), samples_.end(), [&](const Sample& one) {
    return static_cast<double>(one.end_utc_s) <= from_utc_s;
  });
  double sum = 0, known_s = 0;
  for (; sample != samples_.end() && static_cast<double>(sample->begin_utc_s) < to_utc_s; ++sample) {
    const double length_s = std::min(to_utc_s, static_cast<double>(sample->end_utc_s)) -
                            std::max(from_utc_s, static_cast<double>(sample->begin_utc_s));
    sum += sample->value * length_s;
    known_s += length_s;
  }
  return known_s > 0 ? std::optional(sum / known_s) : std::nullopt;
}

std::pair<double, double> TimeSeries::value_range() const {
  const auto [least, largest] = std::minmax_element(samples_.begin(), samples_.end(),
                                                    [](const Sample& a, const Sample& b) { return a.value < b.value; });
  return {least->value, largest->value};
}

std::string TimeSeries::name() const { return std::filesystem::path(file_).filename().string(); }

std::string TimeSeries::local_text(EpochSeconds utc_s) const {
  return iso_text(clock_.wall_s(utc_s)) + (clock_.anchored ? offset_text(clock_.offset_s(utc_s)) : "");
}

std::string TimeSeries::first_values(std::string_view unit) const {
  constexpr std::size_t kShown = 3;
  std::string text;
  for (std::size_t i = first_used_.value_or(0); i < std::min(samples_.size(), first_used_.value_or(0) + kShown); ++i) {
    const Sample& sample = samples_[i];
    text += fmt::format("  {}:{}  {} to {}  {:g} {}\n", name(), sample.line, local_text(sample.begin_utc_s),
                        local_text(sample.end_utc_s), sample.value, unit);
  }
  return text;
}

std::vector<std::string> TimeSeries::notes() const {
  std::vector<std::string> notes = notes_;
  if (filled_s_ > 0) {
    notes.push_back(fmt::format("{}: {:g} min of the run have no value, first at line {}, and were filled {}", name(),
                                filled_s_ / 60, first_filled_line_,
                                gaps_ == Gaps::kHold ? "with the value before" : "by linear interpolation"));
  }
  return notes;
}

}  // namespace feedermarket
