#include "support/series/repeated_hour.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include "support/holds.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Row = SeriesRows::Row;

/// In order. An interval that ends at a change may be stamped by the clock that it began on.
std::vector<EpochSeconds> instants_of_stamp(const WallClock& clock, EpochSeconds wall_s, bool stamps_end) {
  std::vector<EpochSeconds> instants = clock.instants(wall_s);
  if (!stamps_end) return instants;
  for (const EpochSeconds last_s : clock.instants(wall_s - 1)) instants.push_back(last_s + 1);
  std::sort(instants.begin(), instants.end());
  return instants;
}

bool comes_twice(const WallClock& clock, EpochSeconds wall_s, bool stamps_end) {
  const std::vector<EpochSeconds> instants = instants_of_stamp(clock, wall_s, stamps_end);
  return !instants.empty() && instants.front() != instants.back();
}

/// A flag that is already set in the hour before the repeated one means daylight time, and so the first occurrence.
void invert_daylight_flags(std::vector<Row>& rows, const WallClock& clock, bool stamps_end) {
  const auto is_set_early = [&](const Row& row) {
    return row.occurrence == Occurrence::kSecond && !comes_twice(clock, row.time_s, stamps_end) &&
           comes_twice(clock, row.time_s + kHourS, stamps_end);
  };
  if (std::none_of(rows.begin(), rows.end(), is_set_early)) return;
  for (Row& row : rows) {
    if (row.occurrence == Occurrence::kUnstated) continue;
    row.occurrence = row.occurrence == Occurrence::kFirst ? Occurrence::kSecond : Occurrence::kFirst;
  }
}

/// Stamps at uneven times have no twin to be told from. If their lines step back in time once, that is the change.
void mark_by_line_order(std::vector<Row*> hour, bool runs_backwards) {
  const auto is_stated = [](const Row* row) { return row->occurrence != Occurrence::kUnstated; };
  if (std::any_of(hour.begin(), hour.end(), is_stated)) return;
  std::stable_sort(hour.begin(), hour.end(),
                   [&](const Row* a, const Row* b) { return runs_backwards ? a->line > b->line : a->line < b->line; });
  const auto steps_back = [](const Row* a, const Row* b) { return b->time_s <= a->time_s; };
  const auto last_of_first = std::adjacent_find(hour.begin(), hour.end(), steps_back);
  if (last_of_first == hour.end() || std::adjacent_find(last_of_first + 1, hour.end(), steps_back) != hour.end())
    return;
  for (auto row = hour.begin(); row != hour.end(); ++row)
    (*row)->occurrence = row <= last_of_first ? Occurrence::kFirst : Occurrence::kSecond;
}

/// The rows of one repeated hour, sorted by their stamps.
void place_repeated_hour(const std::vector<Row*>& hour, const WallClock& clock, bool stamps_end) {
  std::map<EpochSeconds, EpochSeconds> stamps_by_instant;
  for (Row* row : hour) {
    const std::vector<EpochSeconds> instants = instants_of_stamp(clock, row->time_s, stamps_end);
    bool is_second = row->occurrence == Occurrence::kSecond;
    if (const auto taken = stamps_by_instant.find(instants.front()); taken != stamps_by_instant.end()) {
      // The change itself has two end stamps. If the earlier stands for it, the later is past the repeated hour.
      is_second = is_second || row->occurrence == Occurrence::kUnstated || taken->second != row->time_s;
    }
    const EpochSeconds instant_s = is_second ? instants.back() : instants.front();
    stamps_by_instant.emplace(instant_s, row->time_s);
    row->time_s = instant_s;
  }
}

}  // namespace

std::optional<Occurrence> occurrence_by_flag(std::string_view cell) {
  static const std::vector<std::string> set{"y", "yes", "true", "1"};
  static const std::vector<std::string> clear{"n", "no", "false", "0"};
  const std::string flag = lower_case(cell);
  if (holds(set, flag)) return Occurrence::kSecond;
  if (holds(clear, flag)) return Occurrence::kFirst;
  return flag.empty() ? std::optional(Occurrence::kUnstated) : std::nullopt;
}

Occurrence occurrence_by_zone(std::string_view abbreviation) {
  static const std::vector<std::string> daylight{"edt", "cdt",  "mdt",  "pdt",  "adt",  "akdt", "ndt",
                                                 "bst", "west", "cest", "eest", "aedt", "acdt", "nzdt"};
  static const std::vector<std::string> standard{"est", "cst", "mst", "pst", "ast",  "akst", "nst",
                                                 "gmt", "wet", "cet", "eet", "aest", "acst", "nzst"};
  const std::string name = lower_case(trim(abbreviation));
  if (holds(daylight, name)) return Occurrence::kFirst;
  return holds(standard, name) ? Occurrence::kSecond : Occurrence::kUnstated;
}

Occurrence occurrence_by_suffix(std::string_view time) {
  if (time.ends_with('X') || time.ends_with('x') || time.ends_with('*') || time.ends_with(" DST"))
    return Occurrence::kSecond;
  const std::size_t open = time.rfind('(');
  if (!time.ends_with(')') || open == std::string_view::npos) return Occurrence::kUnstated;
  return occurrence_by_zone(time.substr(open + 1, time.size() - open - 2));
}

std::optional<WallClock> clock_of_occurrences(const std::vector<Row>& rows, bool stamps_end) {
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const Row& before = rows[i - 1];
    const Row& row = rows[i];
    if (before.occurrence == row.occurrence || row.time_s - before.time_s >= kHourS) continue;
    for (const WallClock& clock : common_clocks()) {
      if (comes_twice(clock, before.time_s, stamps_end) && comes_twice(clock, row.time_s, stamps_end)) return clock;
    }
  }
  return std::nullopt;
}

void place_on_clock(SeriesRows& series, const WallClock& clock, bool stamps_end, bool runs_backwards) {
  std::vector<Row>& rows = series.rows;
  if (clock.changes.empty()) {
    for (Row& row : rows) row.time_s -= clock.first_offset_s;
    return;
  }
  // Some publishers keep a blank row for the hour that the clock skips.
  std::erase_if(rows, [&](const Row& row) {
    return std::isnan(row.value) && clock.instants(row.time_s - (stamps_end ? 1 : 0)).empty();
  });
  if (series.flag_may_mean_daylight) invert_daylight_flags(rows, clock, stamps_end);
  std::map<EpochSeconds, std::vector<Row*>> repeated_by_day;
  for (Row& row : rows) {
    const std::vector<EpochSeconds> instants = instants_of_stamp(clock, row.time_s, stamps_end);
    if (instants.empty()) {
      throw InputError({series.file, row.line},
                       iso_text(row.time_s) +
                           " is in the hour that the clock skips; if the file keeps standard time all "
                           "year, set timezone beside its name to an offset such as -08:00");
    }
    if (instants.front() == instants.back()) {
      row.time_s = instants.front();
    } else {
      // Counted from noon, since some clocks go back at midnight.
      repeated_by_day[midnight_of(row.time_s + kDayS / 2)].push_back(&row);
    }
  }
  for (const auto& [day_s, hour] : repeated_by_day) {
    mark_by_line_order(hour, runs_backwards);
    place_repeated_hour(hour, clock, stamps_end);
  }
}

void fit_equal_days(SeriesRows& series, const WallClock& clock, bool stamps_end) {
  bool dropped = false;
  bool shared = false;
  for (Row row : std::exchange(series.rows, {})) {
    const std::size_t occurrences = clock.instants(row.time_s - (stamps_end ? 1 : 0)).size();
    dropped = dropped || occurrences == 0;
    if (occurrences == 0) continue;
    row.occurrence = Occurrence::kFirst;
    row.value /= static_cast<double>(occurrences);
    series.rows.push_back(row);
    if (occurrences == 1) continue;
    shared = true;
    row.occurrence = Occurrence::kSecond;
    series.rows.push_back(row);
  }
  if (dropped) series.notes.push_back(series.name() + ": its filler for the hour that the clock skips was left out");
  if (shared) {
    series.notes.push_back(series.name() +
                           ": its readings for the hour that comes twice cover both, and were shared equally");
  }
}

}  // namespace feedermarket
