#include "support/series/stamp_reader.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "support/series/repeated_hour.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

/// For dates with no year; a leap year, so that every day exists.
constexpr std::string_view kAnyYear = "2000";
constexpr std::string_view kDigits = "0123456789";

std::string without_label(std::string_view text) {
  text = trim(text);
  if (text.ends_with(" DST")) text.remove_suffix(std::string_view(" DST").size());
  const std::size_t open = text.rfind('(');
  return std::string(text.ends_with(')') && open != std::string_view::npos ? trim(text.substr(0, open)) : text);
}

/// As `7`, `07:00` or, for the hour that repeats, `02X`.
std::optional<int> hour_number(std::string_view text) {
  if (text.ends_with('X') || text.ends_with('x') || text.ends_with('*')) text.remove_suffix(1);
  for (int part = 0; part < 2 && (text.ends_with(":00") || text.ends_with(".0")); ++part)
    text.remove_suffix(text.ends_with(".0") ? 2 : 3);
  if (text.empty() || text.size() > 2 || text.find_first_not_of(kDigits) != std::string_view::npos) return {};
  const int hour = static_cast<int>(parse_number(text).value_or(0));
  return hour <= 25 ? std::optional(hour) : std::nullopt;
}

std::optional<EpochSeconds> time_of_day_s(const std::string& text) {
  const auto stamp = parse_stamp("1970-01-01 " + text);
  return stamp && !text.empty() && !stamp->offset_s ? stamp->month_first_wall_s : std::nullopt;
}

/// The two ends of `from - to` as written; the second is empty for a plain stamp.
std::pair<std::string_view, std::string_view> range_ends(std::string_view cell) {
  for (const std::string_view dash : {" - ", "\u00a0-\u00a0", "\u2013", " to ", "\u00a0to", "to\u00a0"}) {
    const std::size_t at = cell.find(dash);
    if (at != std::string_view::npos) return {trim(cell.substr(0, at)), trim(cell.substr(at + dash.size()))};
  }
  return {cell, {}};
}

bool is_midnight_heading(const std::string& heading) {
  const std::string time = time_in_heading(heading);
  return hour_number(time) == 0 || time_of_day_s(time) == 0;
}

/// A meter's interval may end with its last minute or second, as in 00:00 to 00:14.
EpochSeconds with_last_unit_s(EpochSeconds length_s) {
  constexpr EpochSeconds kMinuteS = 60;
  constexpr EpochSeconds kShortestIntervalS = 5 * kMinuteS;
  if ((length_s + 1) % kMinuteS == 0) return length_s + 1;
  return (length_s + kMinuteS) % kShortestIntervalS == 0 ? length_s + kMinuteS : length_s;
}

}  // namespace

std::pair<std::string, std::string> split_range(std::string_view cell) {
  const auto [from, to] = range_ends(cell);
  return {without_label(from), without_label(to)};
}

std::string time_in_heading(std::string_view heading) {
  const std::string lower = lower_case(heading);
  const std::size_t digit = std::min(lower.find_first_of(kDigits), lower.size());
  const std::string time = lower.substr(digit);
  if (!find_heading({lower.substr(0, digit)}, {"", "h", "he", "hr", "hour", "hour ending"})) return {};
  return hour_number(time) || (time.find(':') != std::string::npos && time_of_day_s(time)) ? time : "";
}

StampReader::StampReader(const Settings& section, const SeriesHead& head, const CsvReader& table, SeriesRows& series)
    : head_(head), table_(table), series_(series), column_("<date>") {
  for (const char* column : {"<hour>", "<end>", "<start>"}) {
    if (table.has(column) && head.across.empty()) column_ = column;
  }
  if (section.has("date_order")) day_first_ = section.choice_index("date_order", {"month-first", "day-first"}) == 1;
  order_is_usual_ = !day_first_ && head.layout.day_first;
  const bool layout_ends = head.layout.stamps == Layout::Stamps::kEnd;
  const auto midnight = std::find_if(head.across.begin(), head.across.end(), is_midnight_heading);
  if (midnight != head.across.end() && (layout_ends || midnight + 1 == head.across.end())) closing_heading_ = *midnight;
  series.stamps_end = column_ == "<end>" || layout_ends || !closing_heading_.empty() ||
                      (column_ == "<start>" && says_end(table.heading(column_)));
}

std::string StampReader::date_text() const {
  if (!table_.has("<month>")) return table_.has("<date>") ? std::string(table_.text("<date>")) : head_.title_date;
  const auto whole = [&](std::string_view column) {
    const std::string_view cell = table_.text(column);
    return cell.substr(0, cell.size() - (cell.ends_with(".0") ? 2 : 0));
  };
  return fmt::format("{}-{}-{}", table_.has("<year>") ? whole("<year>") : kAnyYear, whole("<month>"), whole("<date>"));
}

/// The date alone, when there is no `time`.
std::optional<StampReader::Parsed> StampReader::parse(const std::string& time) const {
  if (const auto stamp = time.empty() ? std::nullopt : parse_stamp(time)) return Parsed{*stamp};
  const std::string date = date_text();
  if (const auto stamp = parse_stamp(date + " " + time))
    return Parsed{*stamp, !table_.has("<month>") || table_.has("<year>")};
  // As `Jan 1, 12:00 am`.
  const std::string whole(trim(date + " " + time));
  const std::size_t colon = whole.find(':');
  const std::size_t gap = colon == std::string::npos ? colon : whole.rfind(' ', colon);
  if (gap == std::string::npos) return std::nullopt;
  const auto stamp = parse_stamp(fmt::format("{} {}{}", whole.substr(0, gap), kAnyYear, whole.substr(gap)));
  return stamp ? std::optional(Parsed{*stamp, false}) : std::nullopt;
}

StampReader::Parsed StampReader::require(const std::string& time) const {
  auto parsed = parse(time);
  if (!parsed && column_ == "<hour>" && date_text().find(':') != std::string::npos) parsed = parse("");
  if (!parsed) {
    table_.fail(time.empty() && table_.has("<date>") ? "<date>" : column_,
                in_quotes(trim(date_text() + " " + time)) + " is not a date and time; write it as 2019-08-03 17:00");
  }
  return *parsed;
}

bool StampReader::is_stamped() const {
  const std::string time = column_ == "<date>" ? "" : split_range(table_.text(column_)).first;
  return parse(hour_number(time) ? "" : time).has_value();
}

/// `06:00-07:00` may also be a time with its offset. The first row decides: an interval lasts an hour at most.
std::pair<std::string, std::string> StampReader::ends_of(std::string_view cell) {
  const std::size_t dash = cell.find('-');
  if (bare_ranges_.value_or(true) && dash != std::string_view::npos && dash <= 5) {
    const std::string from(trim(cell.substr(0, dash))), to(trim(cell.substr(dash + 1)));
    const auto from_s = time_of_day_s(from), to_s = time_of_day_s(to);
    if (!bare_ranges_) bare_ranges_ = from_s && to_s && (*to_s - *from_s - 1 + kDayS) % kDayS < kHourS;
    if (*bare_ranges_) return {from, to};
  }
  return split_range(cell);
}

Occurrence StampReader::occurrence(std::string_view time) const {
  if (const std::string& column = head_.repeated_hour_flag; !column.empty()) {
    const auto flagged = occurrence_by_flag(table_.text(column));
    if (!flagged) table_.fail(column, in_quotes(table_.text(column)) + " is no flag; write Y or N");
    if (*flagged != Occurrence::kUnstated) return *flagged;
  }
  const Occurrence marked = occurrence_by_suffix(range_ends(time).first);
  if (marked != Occurrence::kUnstated || head_.zone_column.empty()) return marked;
  return occurrence_by_zone(table_.text(head_.zone_column));
}

int StampReader::whole_number(std::string_view column, int most) const {
  const double value = parse_number(table_.text(column)).value_or(0);
  return value >= 0 && value <= most && value == std::floor(value) ? static_cast<int>(value) : 0;
}

SeriesRows::Row StampReader::read(std::string_view across) {
  auto [time, end] = across.empty() ? ends_of(table_.text(column_)) : std::pair(time_in_heading(across), std::string());
  if (time.empty()) table_.fail(column_, "'' is not a date and time; write it as 2019-08-03 17:00");
  if (!across.empty() && across == closing_heading_) time = "24:00";
  const bool may_count = !across.empty() || column_ == "<hour>" || column_ == "<end>";
  const std::optional<int> hour = may_count && end.empty() ? hour_number(time) : std::nullopt;
  const auto [stamp, has_year] = require(hour ? "" : time);
  counted_.push_back({hour.value_or(-1), whole_number("<minute>", 60), whole_number("<interval>", 12)});

  const bool has_offset = stamp.offset_s || head_.in_utc;
  if (!series_.rows.empty() && has_offset != series_.has_offsets)
    table_.fail(column_, "some times have an offset from UTC and some do not; write them all one way");
  series_.has_offsets = has_offset;
  series_.typical_year = series_.typical_year || !has_year;
  series_.stamps_end = series_.stamps_end || stamp.ends_day;
  const auto [month_first_s, day_first_s] = readings(stamp);
  SeriesRows::Row row{.time_s = month_first_s,
                      .line = table_.where().line,
                      .offset_s = stamp.offset_s.value_or(0),
                      .day_first_shift_s = static_cast<std::int32_t>(day_first_s - month_first_s),
                      .occurrence = occurrence(across.empty() ? table_.text(column_) : across)};
  if (end.empty() && column_ == "<start>" && table_.text("<end>").size() > 2 &&
      (has_offset || !head_.layout.name.empty()))
    end = without_label(table_.text("<end>"));
  if (!end.empty()) row.length_s = length_s(row, end);
  return row;
}

std::int32_t StampReader::length_s(const SeriesRows::Row& row, const std::string& end_text) {
  EpochSeconds length = 0;
  if (const auto end_s = time_of_day_s(end_text); end_s && !parse_stamp(end_text)) {
    length = *end_s - (row.time_s - midnight_of(row.time_s));
    if (length < -kHourS) length += kDayS;
  } else {
    const Stamp end = require(end_text).stamp;
    const auto [month_first_s, day_first_s] = readings(end);
    const EpochSeconds from_s = row.time_s - row.offset_s + end.offset_s.value_or(0);
    length = std::min(month_first_s - from_s, day_first_s - from_s - row.day_first_shift_s,
                      [](EpochSeconds a, EpochSeconds b) { return std::abs(a) < std::abs(b); });
  }
  if (head_.layout.is_energy) length = with_last_unit_s(length);
  // Without offsets, the two ends of a row can lie on either side of a clock change.
  series_.lengths_on_wall = !series_.has_offsets;
  length = series_.has_offsets ? std::abs(length) : length <= 0 ? length + kHourS : length;
  if (length <= 0 || length > 366 * kDayS)
    table_.fail(table_.has("<end>") ? "<end>" : column_, "an interval lasts from a second to a year");
  return static_cast<std::int32_t>(length);
}

std::pair<EpochSeconds, EpochSeconds> StampReader::readings(const Stamp& stamp) {
  if (stamp.month_first_wall_s && stamp.day_first_wall_s) return {*stamp.month_first_wall_s, *stamp.day_first_wall_s};
  const bool day_first = stamp.day_first_wall_s.has_value();
  if (day_first_.value_or(day_first) != day_first) {
    table_.fail(column_, fmt::format("this date has the {} first, unlike earlier rows or date_order",
                                     day_first ? "day" : "month"));
  }
  day_first_ = day_first;
  const EpochSeconds wall_s = stamp.day_first_wall_s.value_or(stamp.month_first_wall_s.value_or(0));
  return {wall_s, wall_s};
}

void StampReader::settle_order() {
  if (!day_first_ && order_is_usual_) day_first_ = head_.layout.day_first;
  for (SeriesRows::Row& row : series_.rows) {
    if (row.day_first_shift_s == 0) continue;
    if (!day_first_) {
      series_.missing.push_back(
          {"date_order", fmt::format("the date on line {} is ambiguous: {:.10} or {:.10}; set date_order to "
                                     "month-first or day-first",
                                     row.line, iso_text(row.time_s), iso_text(row.time_s + row.day_first_shift_s))});
      return;
    }
    if (*day_first_) row.time_s += row.day_first_shift_s;
  }
}

void StampReader::add_counted_hours() {
  std::vector<SeriesRows::Row>& rows = series_.rows;
  Counted most;
  int first_hour = 25;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Counted& one = counted_[i];
    // Beside whole stamps, a column of hours only repeats them.
    if (one.hour >= 0 && column_ == "<hour>" && rows[i].time_s != midnight_of(rows[i].time_s)) return;
    most = {std::max(most.hour, one.hour), std::max(most.minute, one.minute), std::max(most.interval, one.interval)};
    first_hour = std::min(first_hour, one.hour);
  }
  if (most.hour < 0) return;
  const bool headed_start = column_ == "<hour>" && find_heading({head_.times.at("hour")}, {"hour beginning"});
  const bool from_one = series_.stamps_end || (most.hour >= 24 && first_hour != 0) ||
                        (first_hour == 1 && most.minute == 0 && !headed_start && head_.layout.name.empty());
  const int parts = find_heading(head_.header, {"delivery interval"}) ? 4 : std::max(most.interval, 1);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Counted& one = counted_[i];
    if (one.hour < 0) continue;
    // Some publishers call the repeated hour 25, and put it in its place.
    if (one.hour == 25 && i > 0 && counted_[i - 1].hour < 24 && counted_[i - 1].hour > 0 &&
        (i + 1 == rows.size() || counted_[i + 1].hour > counted_[i - 1].hour)) {
      one.hour = counted_[i - 1].hour;
      rows[i].occurrence = Occurrence::kSecond;
    }
    const EpochSeconds within_s = parts > 1 ? one.interval * kHourS / parts : EpochSeconds{one.minute} * 60;
    const bool is_split = parts > 1 || most.minute > 0;
    rows[i].time_s = midnight_of(rows[i].time_s) + (one.hour - (from_one && is_split ? 1 : 0)) * kHourS + within_s;
    if (from_one && first_hour > 0) rows[i].hour_ending = static_cast<std::int8_t>(one.hour);
  }
  series_.stamps_end = parts > 1 || (most.minute > 0 ? most.minute == 60 : from_one);
}

void StampReader::finish() {
  settle_order();
  add_counted_hours();
  std::vector<SeriesRows::Row>& rows = series_.rows;
  const auto in_one_hour = [](const auto& a, const auto& b) {
    return a.time_s != b.time_s && std::abs(a.time_s - b.time_s) < kHourS;
  };
  const bool hourly = std::adjacent_find(rows.begin(), rows.end(), in_one_hour) == rows.end();
  if (head_.layout.stamps == Layout::Stamps::kEndBelowAnHour && !rows.empty())
    series_.stamps_end = series_.stamps_end || !hourly || rows.front().time_s % kHourS != 0;
  if (head_.layout.stamps != Layout::Stamps::kWithinHour || !hourly) return;
  for (SeriesRows::Row& row : rows) row.time_s -= (row.time_s - midnight_of(row.time_s)) % kHourS;
}

}  // namespace feedermarket
