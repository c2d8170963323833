#include "support/series/stamp.hpp"

#include <date/date.h>
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "support/text.hpp"

namespace feedermarket {
namespace {

constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                      "may",       "june",     "july",     "august",
                                                      "september", "october",  "november", "december"};

/// Takes pieces off the front of a lower-case text.
struct Scanner {
  std::string_view rest;

  std::string_view take(std::string_view letters, std::size_t most = std::string_view::npos) {
    const std::string_view piece = rest.substr(0, std::min(rest.find_first_not_of(letters), most));
    rest.remove_prefix(piece.size());
    return piece;
  }
  std::string_view digits(std::size_t most) { return take("0123456789", most); }
  bool skip(std::string_view word) {
    if (!rest.starts_with(word)) return false;
    rest.remove_prefix(word.size());
    return true;
  }
  std::string_view date_part(std::size_t most_digits) {
    const std::string_view piece = digits(most_digits);
    return piece.empty() ? take("abcdefghijklmnopqrstuvwxyz") : piece;
  }
};

/// -1 for anything but digits.
int whole(std::string_view digits) {
  if (digits.empty() || digits.front() > '9') return -1;
  int value = 0;
  for (const char digit : digits) value = 10 * value + (digit - '0');
  return value;
}

int month_of(std::string_view part) {
  for (std::size_t i = 0; i < kMonths.size(); ++i) {
    if (part.size() >= 3 && kMonths.at(i).starts_with(part)) return static_cast<int>(i) + 1;
  }
  return whole(part);
}

EpochSeconds seconds_of(date::year_month_day day) { return date::sys_days(day).time_since_epoch().count() * kDayS; }

date::year_month_day day_of(EpochSeconds wall_s) { return date::sys_days(date::days(midnight_of(wall_s) / kDayS)); }

std::optional<EpochSeconds> midnight(std::string_view year_part, std::string_view month_part,
                                     std::string_view day_part) {
  int year = whole(year_part);
  if (year_part.size() == 2 && year >= 0) year += year < 70 ? 2000 : 1900;
  const int month = month_of(month_part);
  const int day = whole(day_part);
  if (year < 1900 || year > 2200 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const date::year_month_day found = date::year(year) / month / day;
  return found.ok() ? std::optional(seconds_of(found)) : std::nullopt;
}

Stamp scan_date(Scanner& in) {
  constexpr std::string_view kMarks = "-/., ";
  const std::string_view first = in.date_part(4);
  const bool year_first = first.size() == 4 && whole(first) >= 0;
  const std::string_view mark = in.take(kMarks);
  const std::string_view second = in.date_part(2);
  in.take(kMarks);
  const std::string_view third = in.date_part(year_first ? 2 : 4);
  if (year_first) return {midnight(first, second, third), midnight(first, second, third)};
  const auto month_first = midnight(third, first, second);
  const auto day_first = midnight(third, second, first);
  if (whole(first) < 0) return {month_first, month_first};
  if (whole(second) < 0 || mark == ".") return {day_first, day_first};
  return {month_first, day_first};
}

std::optional<EpochSeconds> scan_time_s(Scanner& in) {
  if (in.rest.empty()) return 0;
  if (in.take(" t,_").empty()) return std::nullopt;
  int hour = whole(in.digits(2));
  in.skip(":");
  const int minute = std::max(0, whole(in.digits(2)));
  in.skip(":");
  const int second = std::max(0, whole(in.digits(2)));
  const std::string_view fraction = in.skip(".") ? in.digits(9) : "";
  in.take(" ");
  in.skip("\u202f");
  if (const bool afternoon = in.skip("pm"); afternoon || in.skip("am")) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (afternoon ? 12 : 0);
  }
  const EpochSeconds time_s = hour * kHourS + EpochSeconds{minute} * 60 + second + (fraction >= "5" ? 1 : 0);
  if (hour < 0 || minute > 59 || second > 59 || time_s > kDayS) return std::nullopt;
  return time_s;
}

/// Only numbers that fall between about 1980 and 2100 count, so that an index or an hour is not taken for a date.
std::optional<Stamp> numeric_stamp(double number) {
  constexpr double kSerialOf1970 = 25569;
  if (number > 3e8 && number < 4.2e9) return Stamp{std::llround(number), std::llround(number), 0};
  if (number < 29000 || number > 73000) return std::nullopt;
  const EpochSeconds wall_s = std::llround((number - kSerialOf1970) * kDayS);
  return Stamp{wall_s, wall_s};
}

}  // namespace

std::optional<std::int32_t> parse_offset_s(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  if (lower == "z" || lower == "utc" || lower == "gmt") return 0;
  Scanner in{lower};
  const bool behind = in.skip("-");
  if (!behind && !in.skip("+")) return std::nullopt;
  const int hours = whole(in.digits(2));
  in.skip(":");
  const int minutes = std::max(0, whole(in.digits(2)));
  if (hours < 0 || hours > 14 || minutes > 59 || !in.rest.empty()) return std::nullopt;
  return (behind ? -60 : 60) * (hours * 60 + minutes);
}

std::optional<Stamp> parse_stamp(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  std::string lower = lower_case(trim(text));
  for (std::size_t at = 0; (at = lower.find(kNoBreakSpace, at)) != std::string::npos;)
    lower.replace(at, kNoBreakSpace.size(), " ");
  if (lower.find_first_not_of("0123456789.,") == std::string::npos) {
    if (const std::size_t comma = lower.find(','); comma != std::string::npos) lower[comma] = '.';
    const auto number = parse_number(lower);
    if (const auto stamp = number ? numeric_stamp(*number) : std::nullopt) return stamp;
  }
  if (lower.find_first_not_of("0123456789") == 8 && lower[8] == ':') lower[8] = ' ';  // as 20190803:1700
  Scanner in{lower};
  Stamp stamp = scan_date(in);
  const auto time_s = scan_time_s(in);
  if (!time_s || (!stamp.month_first_wall_s && !stamp.day_first_wall_s)) return std::nullopt;
  if (stamp.month_first_wall_s) *stamp.month_first_wall_s += *time_s;
  if (stamp.day_first_wall_s) *stamp.day_first_wall_s += *time_s;
  stamp.ends_day = *time_s == kDayS;
  if (in.rest.empty()) return stamp;
  stamp.offset_s = parse_offset_s(in.rest);
  return stamp.offset_s ? std::optional(stamp) : std::nullopt;
}

std::string iso_text(EpochSeconds wall_s) {
  const date::year_month_day day = day_of(wall_s);
  const EpochSeconds time_s = wall_s - midnight_of(wall_s);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", static_cast<int>(day.year()),
                     static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()), time_s / kHourS,
                     time_s / 60 % 60, time_s % 60);
}

std::string offset_text(std::int32_t offset_s) {
  return fmt::format("{}{:02}:{:02}", offset_s < 0 ? '-' : '+', std::abs(offset_s) / kHourS,
                     std::abs(offset_s) / 60 % 60);
}

EpochSeconds midnight_of(EpochSeconds wall_s) { return wall_s - (wall_s % kDayS + kDayS) % kDayS; }

int year_of(EpochSeconds wall_s) { return static_cast<int>(day_of(wall_s).year()); }

EpochSeconds new_year(int year) { return seconds_of(date::year(year) / 1 / 1); }

EpochSeconds same_day_in(int year, EpochSeconds wall_s) {
  const date::year_month_day day = day_of(wall_s);
  return seconds_of(date::year(year) / day.month() / day.day());
}

}  // namespace feedermarket
