#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>
#include "support/csv_reader.hpp"
#include "support/series/series_head.hpp"
#include "support/series/series_rows.hpp"

namespace feedermarket {

/// The roles of the columns that tell the time, the most telling first. Each is a CsvColumn named `<role>`.
inline constexpr std::array<const char*, 8> kTimeRoles{"start", "end",   "date",   "hour",
                                                       "year",  "month", "minute", "interval"};

/// The two ends of `from - to`, without labels such as `(CEST)`; the second is empty for a plain stamp.
std::pair<std::string, std::string> split_range(std::string_view cell);
/// `7` for `HE 7`, `H7` or `Hour 7`, `06:30` for itself, and nothing for a heading that is no time of day.
std::string time_in_heading(std::string_view heading);

/// Reads when each row of a table is, however its columns spread the date and the time.
class StampReader {
 public:
  StampReader(const Settings& section, const SeriesHead& head, const CsvReader& table, SeriesRows& series);

  /// The current row's time, at one of the headings across if the table has them. It is final after finish().
  SeriesRows::Row read(std::string_view across = {});
  /// Whether the current row has a time that can be read.
  bool is_stamped() const;
  /// Settles what only all rows show: the order of day and month, and whether hours count from 0 or from 1.
  void finish();

 private:
  /// A time given as the number of an hour, and of a part of it.
  struct Counted {
    int hour = -1;
    int minute = 0;
    int interval = 0;
  };
  struct Parsed {
    Stamp stamp;
    bool has_year = true;
  };

  std::string date_text() const;
  std::optional<Parsed> parse(const std::string& time) const;
  Parsed require(const std::string& time) const;
  std::pair<std::string, std::string> ends_of(std::string_view cell);
  Occurrence occurrence(std::string_view time) const;
  int whole_number(std::string_view column, int most) const;
  std::pair<EpochSeconds, EpochSeconds> readings(const Stamp& stamp);
  std::int32_t length_s(const SeriesRows::Row& row, const std::string& end_text);
  void settle_order();
  void add_counted_hours();

  const SeriesHead& head_;
  const CsvReader& table_;
  SeriesRows& series_;
  std::string column_;  ///< of the time of day, or else of the date
  std::optional<bool> day_first_;
  bool order_is_usual_ = false;  ///< the publisher's, which a spreadsheet may have changed
  std::optional<bool> bare_ranges_;
  std::vector<Counted> counted_;
  std::string closing_heading_;  ///< the 0:00 among the headings across, where it means 24:00
};

}  // namespace feedermarket
