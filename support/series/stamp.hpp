#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace feedermarket {

/// Since 1970-01-01T00:00, in UTC or on a wall clock, as the name of the variable says.
using EpochSeconds = std::int64_t;
inline constexpr EpochSeconds kHourS = 3600;
inline constexpr EpochSeconds kDayS = 24 * kHourS;

/// A date and time as written. `03/04/2019` has two readings, `13/04/2019` one, and `2019-04-03` the same one twice.
struct Stamp {
  std::optional<EpochSeconds> month_first_wall_s;
  std::optional<EpochSeconds> day_first_wall_s;
  std::optional<std::int32_t> offset_s;  ///< ahead of UTC
  bool ends_day = false;                 ///< written as 24:00
};

/// ISO 8601, the forms that spreadsheets write, their serial day numbers, and Unix seconds.
std::optional<Stamp> parse_stamp(std::string_view text);
/// `Z`, `UTC`, `-08:00`, `-0800` or `-08`.
std::optional<std::int32_t> parse_offset_s(std::string_view text);

/// As 2019-08-03T17:00:00.
std::string iso_text(EpochSeconds wall_s);
std::string offset_text(std::int32_t offset_s);
EpochSeconds midnight_of(EpochSeconds wall_s);
int year_of(EpochSeconds wall_s);
EpochSeconds new_year(int year);
/// Midnight of the same month and day in another year; 29 February may become 1 March.
EpochSeconds same_day_in(int year, EpochSeconds wall_s);

}  // namespace feedermarket
