#include "support/series/series_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/csv_reader.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Format = SeriesRows::Format;
using Names = std::vector<std::string>;

constexpr std::size_t kMostRows = 2'000'000;
constexpr std::size_t kMostNamesListed = 20;
constexpr std::uintmax_t kLargestSeriesFile = 1024 * kMebibyte;
constexpr double kBlank = std::numeric_limits<double>::quiet_NaN();

bool is_blank(std::string_view cell) {
  const std::string word = lower_case(cell);
  return word.empty() || word == "na" || word == "nan" || word == "n/a" || word == "#n/a" || word == "null";
}

void add(SeriesRows& series, const SeriesRows::Row& row) {
  if (series.rows.size() == kMostRows) {
    throw InputError({series.file, row.line},
                     fmt::format("a series has at most {} rows; cut the file to the days you need", kMostRows));
  }
  series.rows.push_back(row);
}

CsvColumn time_column(const std::string& name, const Names& stems) {
  CsvColumn column{name, {}, false};
  for (const char* zone : {"utc", "gmt", "", "local"}) {
    for (const std::string& stem : stems) column.aliases.push_back(stem + zone);
  }
  return column;
}

/// The time columns are named so that they match a heading only through their aliases, which try UTC first.
std::vector<CsvColumn> time_columns(const Settings& section) {
  if (section.has("time_column")) {
    return {{"<start>", {section.text("time_column")}, false}, {"<end>", {}, false}, {"<date>", {}, false}};
  }
  return {time_column("<start>", {"interval start time", "interval start", "start time", "start", "period start",
                                  "datetime beginning", "date time", "date/time", "timestamp", "measured on", "time"}),
          time_column("<end>", {"interval end time", "interval end", "interval ending", "end time", "end", "period end",
                                "datetime ending", "time ending", "hour ending", "hr end", "he"}),
          time_column("<date>", {"date", "delivery date", "day"})};
}

/// Keeps the rows of one node, or of one market.
class Selection {
 public:
  Selection(const Settings& section, std::string key) : section_(section), key_(std::move(key)) {
    if (section.has(key_)) wanted_ = section.text(key_);
  }

  bool takes(const CsvReader& table) {
    const std::string_view name = table.text(key_);
    const std::string lower = lower_case(name);
    const bool listed =
        std::any_of(seen_.begin(), seen_.end(), [&](const auto& one) { return lower_case(one) == lower; });
    if (!listed && seen_.size() < kMostNamesListed) seen_.emplace_back(name);
    const bool taken = lower == lower_case(wanted_.value_or(seen_.front()));
    found_ = found_ || taken;
    return taken;
  }

  void check(const CsvReader& table) const {
    const std::string file = in_quotes(std::filesystem::path(table.where().file).filename().string());
    if (wanted_ && !table.has(key_))
      section_.fail(key_, fmt::format("{} has no {} column; remove the key", file, key_));
    if (seen_.empty() || (wanted_ ? found_ : seen_.size() == 1)) return;
    if (wanted_) section_.fail(key_, file + " has no rows for " + in_quotes(*wanted_) + suggestion(*wanted_, seen_));
    Names quoted;
    for (const std::string& name : seen_) quoted.push_back(in_quotes(name));
    section_.fail(key_, fmt::format("{} holds several {}s; choose one of {}{}", file, key_, fmt::join(quoted, ", "),
                                    seen_.size() == kMostNamesListed ? ", ..." : ""));
  }

 private:
  Settings section_;
  std::string key_;
  std::optional<std::string> wanted_;
  Names seen_;
  bool found_ = false;
};

/// Reads the stamps of a table, and learns from them whether the day or the month comes first.
class StampReader {
 public:
  StampReader(const Settings& section, const CsvReader& table, SeriesRows& series)
      : table_(table),
        series_(series),
        column_(table.has("<start>") ? "<start>"
                : table.has("<end>") ? "<end>"
                                     : "<date>") {
    if (section.has("date_order")) day_first_ = section.choice_index("date_order", {"month-first", "day-first"}) == 1;
    const std::string heading = lower_case(table.heading(column_));
    utc_ = heading.find("utc") != std::string::npos || heading.find("gmt") != std::string::npos;
    series.stamps_end = column_ == "<end>";
  }

  SeriesRows::Row read() {
    const Stamp stamp = parse(column_);
    const bool has_offset = stamp.offset_s || utc_;
    if (!series_.rows.empty() && has_offset != series_.has_offsets) {
      table_.fail(column_, "some times have an offset from UTC and some do not; write them all one way");
    }
    series_.has_offsets = has_offset;
    series_.stamps_end = series_.stamps_end || stamp.ends_day;
    const auto [month_first_s, day_first_s] = readings(stamp);
    SeriesRows::Row row{.time_s = month_first_s,
                        .line = table_.where().line,
                        .offset_s = stamp.offset_s.value_or(0),
                        .day_first_shift_s = static_cast<std::int32_t>(day_first_s - month_first_s)};
    // Without offsets, the two ends of a row can lie on either side of a clock change.
    if (has_offset && column_ == "<start>" && table_.has("<end>") && table_.text("<end>").size() > 2) {
      const Stamp end = parse("<end>");
      const auto [end_month_first_s, end_day_first_s] = readings(end);
      const EpochSeconds length_s =
          std::min(std::abs(end_month_first_s - month_first_s + row.offset_s - end.offset_s.value_or(0)),
                   std::abs(end_day_first_s - day_first_s + row.offset_s - end.offset_s.value_or(0)));
      if (length_s == 0 || length_s > 366 * kDayS) table_.fail("<end>", "an interval lasts from a second to a year");
      row.length_s = static_cast<std::int32_t>(length_s);
    }
    return row;
  }

  void settle_order() const {
    for (SeriesRows::Row& row : series_.rows) {
      if (row.day_first_shift_s == 0) continue;
      if (!day_first_) {
        throw InputError(
            {series_.file, row.line},
            fmt::format("the date is ambiguous: {:.10} or {:.10}; set date_order to month-first or day-first",
                        iso_text(row.time_s), iso_text(row.time_s + row.day_first_shift_s)));
      }
      if (*day_first_) row.time_s += row.day_first_shift_s;
    }
  }

 private:
  Stamp parse(std::string_view column) const {
    std::string text(table_.text(column));
    auto stamp = parse_stamp(text);
    if (!stamp && !text.empty() && column != "<date>" && table_.has("<date>")) {
      if (column == "<end>" && (text.ends_with('X') || text.ends_with('*'))) text.pop_back();  // the repeated hour
      text = std::string(table_.text("<date>")) + " " + text;
      stamp = parse_stamp(text);
    }
    if (!stamp) table_.fail(column, in_quotes(text) + " is not a date and time; write it as 2019-08-03 17:00");
    return *stamp;
  }

  std::pair<EpochSeconds, EpochSeconds> readings(const Stamp& stamp) {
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

  const CsvReader& table_;
  SeriesRows& series_;
  std::string_view column_;
  bool utc_ = false;
  std::optional<bool> day_first_;
};

double value_of(const CsvReader& table) { return is_blank(table.text("<value>")) ? kBlank : table.number("<value>"); }

/// The stated column, else one of a usual name, else the only one that has no other use.
std::string value_heading(const Settings& section, const CsvReader& table, bool seeks_prices) {
  if (table.has("<value>")) return std::string(table.heading("<value>"));
  const Names& others = table.unknown_headings();
  if (section.has("column")) {
    const std::string wanted = section.text("column");
    section.fail("column", table.where().text() + " has no column " + in_quotes(wanted) + suggestion(wanted, others));
  }
  if (others.size() == 1) return others.front();
  const auto is_price = [](const std::string& heading) { return lower_case(heading).starts_with("price"); };
  if (seeks_prices && std::count_if(others.begin(), others.end(), is_price) == 1) {
    return *std::find_if(others.begin(), others.end(), is_price);
  }
  if (others.empty()) throw InputError(table.where(), "the header names no column of values; add one");
  throw InputError(table.where(), fmt::format("several columns could hold the values; set column to one of {:.300}",
                                              fmt::format("{}", fmt::join(others, ", "))));
}

void read_stamped(const Settings& section, std::vector<CsvColumn> columns, const CsvReader& first_look, Names headings,
                  SeriesRows& series) {
  // The header is the row that holds the time columns, whatever else a title above it may hold.
  for (CsvColumn& column : columns) column.required = first_look.has(column.name);
  if (lower_case(first_look.heading("<start>")) == "intervalstarttime_gmt") {
    series.format = Format::kOasis;
    headings = {"mw", "prc", "value"};
  }
  if (section.has("column")) headings = {section.text("column")};
  columns.insert(columns.end(), {{"node", {"location", "node id", "pnode name", "settlement point"}, false},
                                 {"market", {"market run id"}, false},
                                 {"lmp type", {}, false},
                                 {"location type", {}, false},
                                 {"<value>", headings, false}});
  const bool seeks_prices = std::find(headings.begin(), headings.end(), "price") != headings.end();
  columns.back().aliases = {value_heading(section, CsvReader(series.file, columns), seeks_prices)};
  CsvReader table(series.file, columns);
  series.heading = table.heading("<value>");
  if (series.format == Format::kOasis && !table.has("lmp type")) series.format = Format::kPlain;
  if (table.has("location type") && table.has("market")) series.format = Format::kGridstatus;

  Selection node(section, "node");
  Selection market(section, "market");
  StampReader stamps(section, table, series);
  while (table.next()) {
    if (table.has("lmp type") && lower_case(table.text("lmp type")) != "lmp") continue;
    if (!node.takes(table) || !market.takes(table)) continue;
    SeriesRows::Row row = stamps.read();
    row.value = value_of(table);
    add(series, row);
  }
  node.check(table);
  market.check(table);
  stamps.settle_order();
  if (series.rows.empty() && table.has("lmp type")) {
    throw InputError({series.file}, "no row has the LMP_TYPE 'LMP'; download the whole price, not only its components");
  }
}

/// One number a line, below any title. A blank line among them is a missing value, since skipping it would shift the
/// rest.
void read_list(SeriesRows& series) {
  TextLines lines(series.file, kLargestSeriesFile);
  int first_comma_line = 0;
  int commas_after_zero = 0;
  std::size_t filled = 0;
  for (std::string line; lines.next(line);) {
    std::erase(line, '"');
    std::string cell(trim(line.substr(0, line.find_last_not_of(",;\t ") + 1)));
    if (cell.starts_with("# ") || (cell.empty() && series.rows.empty())) continue;
    const std::size_t comma = cell.find(',');
    if (comma != std::string::npos) cell[comma] = '.';
    const auto value = is_blank(cell) ? kBlank : parse_number(cell);
    if (!value && series.rows.empty() && cell.find_first_not_of("0123456789+-.,;:/\t ") != std::string::npos) continue;
    if (!value) {
      throw InputError(lines.where(), in_quotes(line) + " is not one number; for a table, set column to a heading");
    }
    if (comma != std::string::npos && first_comma_line == 0) first_comma_line = lines.where().line;
    if (comma == 1 && cell.front() == '0') ++commas_after_zero;
    add(series, {.value = *value, .line = lines.where().line});
    if (!cell.empty()) filled = series.rows.size();
  }
  series.rows.resize(filled);
  // `1,5` may be an index and a value, but an index is 0 only once.
  if (first_comma_line > 0 && 2 * static_cast<std::size_t>(commas_after_zero) < std::max<std::size_t>(3, filled / 2)) {
    throw InputError({series.file, first_comma_line},
                     "the comma is ambiguous; write decimals with a point, or add a header and set column");
  }
}

void read_unstamped(const Settings& section, SeriesRows& series) {
  series.format = Format::kUnstamped;
  if (!section.has("column")) return read_list(series);
  series.heading = section.text("column");
  for (CsvReader table(series.file, {{series.heading}}); table.next();) {
    // In a table of one column, an empty cell is an empty line.
    while (table.header().size() == 1 && !series.rows.empty() && series.rows.back().line + 1 < table.where().line) {
      add(series, {.value = kBlank, .line = series.rows.back().line + 1});
    }
    add(series, {.value = is_blank(table.text(series.heading)) ? kBlank : table.number(series.heading),
                 .line = table.where().line});
  }
}

}  // namespace

SeriesRows read_series_rows(const Settings& section, const std::vector<std::string>& headings) {
  SeriesRows series{section.file("file").string()};
  const std::vector<CsvColumn> columns = time_columns(section);
  std::optional<CsvReader> first_look;
  try {
    first_look.emplace(series.file, columns);
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find("found no header row") == std::string_view::npos) throw;
  }
  if (first_look) {
    read_stamped(section, columns, *first_look, headings, series);
  } else if (section.has("step") && !section.has("time_column")) {
    read_unstamped(section, series);
  } else {
    throw InputError({series.file},
                     "found no header with a time column, such as 'time' or 'interval_start'; set time_column to its "
                     "heading, or set step for a file without time stamps");
  }
  if (std::all_of(series.rows.begin(), series.rows.end(), [](const auto& row) { return std::isnan(row.value); })) {
    throw InputError({series.file}, "the file holds no values");
  }
  return series;
}

}  // namespace feedermarket
