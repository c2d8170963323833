#include "studies/surveillance/hour_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "support/series/repeated_hour.hpp"
#include "support/series/stamp.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr std::size_t kMostRows = 13 * kMostHours;

struct Row {
  int line = 0;
  Stamp stamp;
  std::optional<int> hour_ending, interval;
  bool repeated = false;
  RowValues values;
  Occurrence by_flag = Occurrence::kUnstated;
  Occurrence by_zone = Occurrence::kUnstated;
};

void read_hour_ending(const CsvReader& table, Row& row) {
  const std::string written = lower_case(table.text("hour_ending"));
  std::string_view text = written;
  row.repeated = text.ends_with('x') || text.ends_with('*');
  if (row.repeated) text.remove_suffix(1);
  for (int part = 0; part < 2 && text.ends_with(":00"); ++part) text.remove_suffix(3);
  const double hour =
      row.repeated || text.size() != written.size() ? parse_number(text).value_or(0) : table.number("hour_ending");
  if (hour < 1 || hour > 24 || hour != std::floor(hour)) {
    table.fail("hour_ending", fmt::format("{} is not an hour ending: write 1 to 24, and 02X for the hour that repeats "
                                          "when the clocks go back",
                                          in_quotes(table.text("hour_ending"))));
  }
  row.hour_ending = static_cast<int>(hour);
}

Row read_time(const CsvReader& table) {
  const std::optional<Stamp> stamp = parse_stamp(table.text("date"));
  if (!stamp) table.fail("date", in_quotes(table.text("date")) + " is not a date: write it as 2019-09-01");
  Row row{table.where().line, *stamp};
  if (table.has("hour_ending")) read_hour_ending(table, row);
  const std::string_view flag = table.text("repeated_hour_flag");
  const std::optional<Occurrence> flagged = occurrence_by_flag(flag);
  if (!flagged) table.fail("repeated_hour_flag", in_quotes(flag) + " is no flag; write Y or N");
  row.by_flag = *flagged;
  row.by_zone = occurrence_by_zone(table.text("time_zone"));
  if (table.has("interval")) {
    const double interval = table.number("interval");
    if (interval < 0 || interval > 3600 || interval != std::floor(interval)) {
      table.fail("interval", "must be a whole number from 0 to 3600");
    }
    row.interval = static_cast<int>(interval);
  }
  return row;
}

std::string listed(const std::set<std::string>& names) { return list_of_quoted_choices({names.begin(), names.end()}); }

std::vector<Row> read_rows(CsvReader& table, const std::optional<std::string>& trader,
                           const std::function<RowValues(const CsvReader&)>& read) {
  std::vector<Row> rows;
  std::set<std::string> traders;
  std::optional<std::string> chosen = trader ? std::optional(lower_case(*trader)) : std::nullopt;
  while (table.next()) {
    if (table.has("trader")) {
      const std::string name = lower_case(table.text("trader"));
      if (traders.size() < kMostHours) traders.insert(name);
      if (!chosen) chosen = name;
      if (name != *chosen) continue;
    }
    if (rows.size() == kMostRows) throw InputError(table.where(), fmt::format("more than {} rows", kMostRows));
    rows.push_back(read_time(table));
    rows.back().values = read(table);
  }
  const Location file{table.where().file};
  if (!trader && traders.size() > 1) {
    throw InputError(file, fmt::format("the column {} names several traders; choose one with --trader: {}",
                                       in_quotes(table.heading("trader")), listed(traders)));
  }
  if (rows.empty() && trader && !traders.empty()) {
    throw InputError(file, fmt::format("no rows for {}; the file has {}", in_quotes(*trader), listed(traders)));
  }
  if (rows.empty()) throw InputError(file, "no rows under the header");
  return rows;
}

/// The reading of dates such as 03/04/2019 that fits every row and spans the shorter time.
bool is_month_first(const std::vector<Row>& rows, const Location& file, std::vector<std::string>& warnings) {
  const auto span_s = [&rows](std::optional<EpochSeconds> Stamp::*reading) -> std::optional<EpochSeconds> {
    EpochSeconds first = INT64_MAX, last = INT64_MIN;
    for (const Row& row : rows) {
      const std::optional<EpochSeconds>& wall_s = row.stamp.*reading;
      if (!wall_s) return std::nullopt;
      first = std::min(first, *wall_s);
      last = std::max(last, *wall_s);
    }
    return last - first;
  };
  const auto by_month = span_s(&Stamp::month_first_wall_s), by_day = span_s(&Stamp::day_first_wall_s);
  if (!by_month && !by_day) throw InputError(file, "some dates have the day first and others the month");
  if (!by_month || !by_day) return by_month.has_value();
  const auto differs = [](const Row& row) { return row.stamp.month_first_wall_s != row.stamp.day_first_wall_s; };
  if (std::any_of(rows.begin(), rows.end(), differs)) {
    warnings.push_back(fmt::format("{}: the dates can be read two ways, and were read with the {} first", file.text(),
                                   *by_month <= *by_day ? "month" : "day"));
  }
  return *by_month <= *by_day;
}

EpochSeconds wall_time_s(const Row& row, bool month_first) {
  return (month_first ? row.stamp.month_first_wall_s : row.stamp.day_first_wall_s).value_or(0);
}

ClockHour hour_of_row(const Row& row, bool month_first) {
  const EpochSeconds wall_s = wall_time_s(row, month_first);
  const EpochSeconds midnight_s = midnight_of(wall_s - (row.stamp.ends_day ? 1 : 0));
  return {row.hour_ending ? midnight_s / kHourS + *row.hour_ending - 1 : wall_s / kHourS, row.repeated};
}

/// For a row in the hour that comes twice: whether it is the second, if a column says.
std::optional<bool> is_stated_repeat(const Row& row, bool flag_means_daylight) {
  if (row.by_flag != Occurrence::kUnstated) return (row.by_flag == Occurrence::kSecond) != flag_means_daylight;
  if (row.by_zone != Occurrence::kUnstated) return row.by_zone == Occurrence::kSecond;
  return std::nullopt;
}

}  // namespace

bool clocks_go_back(const ClockHour& hour) {
  constexpr std::int64_t kWeekH = 168, kFirstSundayH = 72;
  if ((hour.wall_h - kFirstSundayH - 1) % kWeekH != 0) return false;
  const std::string date = hour.date(), day = date.substr(5);
  return date >= "2007" ? day >= "11-01" && day <= "11-07" : day >= "10-25" && day <= "10-31";
}

std::string ClockHour::date() const { return iso_text(wall_h * kHourS).substr(0, 10); }

std::string ClockHour::hour_ending() const {
  const std::int64_t hour = wall_h - midnight_of(wall_h * kHourS) / kHourS + 1;
  return repeated ? fmt::format("{:02}X", hour) : std::to_string(hour);
}

HourTable read_hour_table(const std::filesystem::path& file, const std::optional<std::string>& trader,
                          std::vector<CsvColumn> columns, const std::function<RowValues(const CsvReader&)>& read,
                          std::vector<std::string>& warnings) {
  columns.push_back({"date", {"date/time", "datetime", "timestamp", "begin date", "interval start", "local date"}});
  columns.push_back({"hour_ending", {"hr_end", "hour", "he"}, false});
  columns.push_back({"interval", {"minute"}, false});
  columns.push_back({"repeated_hour_flag", {"repeat hour flag", "dst flag"}, false});
  columns.push_back({"time_zone", {"tz"}, false});
  columns.push_back(
      {"trader", {"participant", "zone", "load zone", "location", "location name", "location id"}, false});
  CsvReader table(file, std::move(columns));
  const std::vector<Row> rows = read_rows(table, trader, read);
  const Location whole{table.where().file};
  const bool month_first = is_month_first(rows, whole, warnings);
  HourTable hours;
  int copies = 0;
  // A flag that is set in other hours than the repeated one marks daylight time.
  const bool flag_means_daylight = std::any_of(rows.begin(), rows.end(), [&](const Row& row) {
    return row.by_flag == Occurrence::kSecond && !clocks_go_back(hour_of_row(row, month_first));
  });
  for (const Row& row : rows) {
    ClockHour hour = hour_of_row(row, month_first);
    const int interval = row.interval.value_or(static_cast<int>(wall_time_s(row, month_first) % kHourS));
    if (!hour.repeated && clocks_go_back(hour)) {
      const bool is_taken = hours.contains(hour) && hours[hour].contains(interval);
      hour.repeated = is_stated_repeat(row, flag_means_daylight).value_or(is_taken);
    }
    const auto [earlier, is_new] = hours[hour].emplace(interval, row.values);
    if (!is_new && earlier->second != row.values) {
      throw InputError({whole.file, row.line},
                       hour.text() +
                           " appears twice with different values. Remove one row, or tell the rows apart "
                           "by a column hour_ending, interval, zone or participant");
    }
    if (!is_new) ++copies;
    if (hours.size() > kMostHours) throw InputError(whole, fmt::format("more than {} hours", kMostHours));
  }
  if (copies > 0) warnings.push_back(fmt::format("{}: duplicate rows, counted once: {}", whole.text(), copies));
  return hours;
}

}  // namespace feedermarket::surveillance
