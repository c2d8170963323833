#include "support/series/calendar.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include "support/series/table_rows.hpp"

namespace feedermarket {
namespace {

/// The day to which a row belongs; an end stamp of 00:00 closes the day before.
EpochSeconds day_of_row(const SeriesRows& series, const SeriesRows::Row& row) {
  return midnight_of(row.time_s - (series.stamps_end ? 1 : 0) - (row.hour_ending == 25 ? kHourS : 0));
}

/// As 02-28.
std::string month_and_day(EpochSeconds wall_s) { return iso_text(wall_s).substr(5, 5); }

EpochSeconds hours_in_day(const WallClock& clock, EpochSeconds day_s) {
  const std::vector<EpochSeconds> from = clock.instants(day_s), to = clock.instants(day_s + kDayS);
  return from.empty() || to.empty() ? 24 : (to.front() - from.front()) / kHourS;
}

}  // namespace

void follow_clock_changes(SeriesRows& series, const std::optional<WallClock>& clock) {
  std::map<EpochSeconds, std::set<int>> hours;
  for (const SeriesRows::Row& row : series.rows) {
    if (row.hour_ending > 0) hours[day_of_row(series, row)].insert(row.hour_ending);
  }
  std::map<EpochSeconds, WallClock> changing;
  for (const auto& [day_s, numbers] : hours) {
    const int last = *numbers.rbegin();
    if (last != 25 && (last != 23 || numbers.size() != 23)) continue;
    for (const WallClock& one : clock ? std::vector{*clock} : common_clocks()) {
      if (hours_in_day(one, day_s) == last) changing.emplace(day_s, one);
    }
  }
  for (SeriesRows::Row& row : series.rows) {
    const EpochSeconds day_s = day_of_row(series, row);
    const auto found = row.hour_ending > 0 ? changing.find(day_s) : changing.end();
    if (found == changing.end() && row.hour_ending == 25) {
      throw InputError({series.file, row.line},
                       fmt::format("{:.10} has an hour 25, but the clock does not go back that day; set timezone "
                                   "beside the file's name to its zone",
                                   iso_text(day_s)));
    }
    if (found == changing.end()) continue;
    const EpochSeconds inside_s = series.stamps_end ? 1 : 0;
    const WallClock& changed = found->second;
    const EpochSeconds utc_s = changed.instants(day_s).front() + row.time_s - day_s - inside_s;
    const EpochSeconds wall_s = changed.wall_s(utc_s);
    row.time_s = wall_s + inside_s;
    row.occurrence = changed.instants(wall_s).front() == utc_s ? Occurrence::kFirst : Occurrence::kSecond;
  }
}

bool is_typical_year(const SeriesRows& series) {
  const auto jumps_years = [&](const SeriesRows::Row& a, const SeriesRows::Row& b) {
    if (std::abs(b.time_s - a.time_s) < 300 * kDayS) return false;
    const EpochSeconds last_s = day_of_row(series, a), next_s = day_of_row(series, b);
    const EpochSeconds apart_s = same_day_in(year_of(last_s), next_s) - last_s;
    return month_and_day(next_s).ends_with("-01") && apart_s > 0 && apart_s <= 2 * kDayS;
  };
  return series.typical_year ||
         std::adjacent_find(series.rows.begin(), series.rows.end(), jumps_years) != series.rows.end();
}

void date_typical_year(SeriesRows& series, int first_year, int last_year) {
  const std::vector<SeriesRows::Row> rows = std::exchange(series.rows, {});
  std::vector<std::string> days;
  days.reserve(rows.size());
  for (const SeriesRows::Row& row : rows) days.push_back(month_and_day(day_of_row(series, row)));
  const bool has_leap_day = std::find(days.begin(), days.end(), "02-29") != days.end();
  // A whole year joins its own start, for a run that crosses New Year in some zone.
  const int margin = std::set(days.begin(), days.end()).size() >= 365 ? 1 : 0;
  for (int year = first_year - margin; year <= (margin > 0 ? last_year + 1 : first_year); ++year) {
    const bool is_leap = new_year(year + 1) - new_year(year) > 365 * kDayS;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (days[i] == "02-29" && !is_leap) continue;
      SeriesRows::Row row = rows[i];
      const EpochSeconds day_s = day_of_row(series, row);
      row.time_s += same_day_in(year, day_s) - day_s;
      add_row(series, row);
      row.time_s += kDayS;
      if (days[i] == "02-28" && is_leap && !has_leap_day) add_row(series, row);
    }
  }
}

}  // namespace feedermarket
