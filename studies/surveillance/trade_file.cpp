#include "studies/surveillance/trade_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "market/surveillance/published.hpp"
#include "studies/surveillance/hour_table.hpp"
#include "support/series/stamp.hpp"
#include "support/text.hpp"

namespace feedermarket::surveillance {
namespace {

enum Value : std::uint8_t { kRealTime, kDayAhead, kDryBulb, kDewPoint, kEnvironment };
constexpr std::array<const char*, 5> kValueColumns{"rt_demand", "da_demand", "dry_bulb", "dew_point", "environment"};
constexpr double kLargestValue = 1e9;
constexpr double kSmallestMw = 1e-9;

CsvColumn real_time_column(bool required) {
  return {"rt_demand", {"rt_demand_mw", "rt_mw", "demand", "load", "total load", "load mw", "native load"}, required};
}

RowValues read_values(const CsvReader& table, std::size_t count) {
  RowValues values;
  for (std::size_t value = 0; value < count; ++value) {
    const char* column = kValueColumns.at(value);
    values.push_back(is_missing_value(table.text(column)) ? std::nullopt : table.optional_number(column));
    if (std::abs(values.back().value_or(0)) > kLargestValue) table.fail(kValueColumns.at(value), "is beyond 1e9");
  }
  return values;
}

/// (1): the mean over the hour's intervals.
std::optional<double> mean_of(const HourTable& table, const ClockHour& hour, Value value) {
  const auto found = table.find(hour);
  if (found == table.end()) return std::nullopt;
  double sum = 0, count = 0;
  for (const auto& [interval, values] : found->second) {
    sum += values[value].value_or(0);
    if (values[value]) ++count;
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

struct Tally {
  std::int64_t hours = 0;
  ClockHour first;

  void add(const ClockHour& hour, std::int64_t count = 1) {
    if (hours == 0) first = hour;
    hours += count;
  }
  void warn(TradeFile& trades, const std::filesystem::path& file, std::string_view what) const {
    if (hours == 0) return;
    trades.warnings.push_back(fmt::format("{}: {}: {}, first {}", file.string(), what, hours, first.text()));
  }
};

Tally partial_hours(const HourTable& table) {
  const auto readings = [](const std::map<int, RowValues>& intervals) {
    return std::count_if(intervals.begin(), intervals.end(),
                         [](const auto& interval) { return interval.second[kRealTime].has_value(); });
  };
  std::ptrdiff_t most = 0;
  for (const auto& [hour, intervals] : table) most = std::max(most, readings(intervals));
  Tally partial;
  for (const auto& [hour, intervals] : table) {
    if (readings(intervals) > 0 && readings(intervals) < most) partial.add(hour);
  }
  return partial;
}

void warn_if_constant(TradeFile& trades, const std::filesystem::path& file, double TradeHour::*quantity,
                      std::string_view name) {
  const auto differs = [quantity](const TradeHour& one, const TradeHour& next) {
    return one.*quantity != next.*quantity;
  };
  const std::vector<TradeHour>& hours = trades.usable;
  if (hours.size() > 1 && std::adjacent_find(hours.begin(), hours.end(), differs) == hours.end()) {
    trades.warnings.push_back(fmt::format("{}: the {} quantity is constant; check that column", file.string(), name));
  }
}

/// Up to 2015, ISO New England gave the hour that repeats in autumn one row, with the sum of both.
void halve_summed_hours(TradeFile& trades, const std::filesystem::path& file) {
  Tally summed;
  for (const TradeFile::Row& row : trades.rows) {
    const std::size_t at = row.usable.value_or(0);
    if (at == 0 || at + 1 == trades.usable.size() || !clocks_go_back(row.hour)) continue;
    bool is_sum = false;
    for (const auto quantity : {&TradeHour::day_ahead_mw, &TradeHour::real_time_mw}) {
      double& mw = trades.usable[at].*quantity;
      const double both_mw = trades.usable[at - 1].*quantity + trades.usable[at + 1].*quantity;
      if (std::abs(mw / both_mw - 1) > 0.2) continue;
      mw /= 2;
      is_sum = true;
    }
    if (is_sum) summed.add(row.hour);
  }
  summed.warn(trades, file, "hours halved, since they hold both of the hours that repeat when the clocks go back");
}

}  // namespace

TradeFile read_trades(const TradeSource& source) {
  TradeFile trades;
  const HourTable table = read_hour_table(
      source.file, source.trader,
      {{"da_demand", {"da_demd", "da_demand_mw", "da_mw"}},
       real_time_column(!source.real_time),
       {"dry_bulb", {}, false},
       {"dew_point", {"dewpnt"}, false},
       {"environment", {}, false}},
      [](const CsvReader& row) { return read_values(row, kValueColumns.size()); }, trades.warnings);
  HourTable finer;
  if (source.real_time) {
    finer = read_hour_table(
        *source.real_time, source.trader, {real_time_column(true)},
        [](const CsvReader& row) { return read_values(row, 1); }, trades.warnings);
  }
  const HourTable& real_time = source.real_time ? finer : table;
  Tally missing, unusable;
  std::int64_t repeats = 0;
  for (const auto& [hour, intervals] : table) {
    if (!trades.rows.empty()) {
      const std::int64_t next_h = trades.rows.back().hour.wall_h + 1;
      if (hour.wall_h > next_h) missing.add({next_h}, hour.wall_h - next_h);
    }
    if (hour.repeated) ++repeats;
    trades.rows.push_back({hour});
    TradeHour trade{hour.wall_h + repeats,
                    static_cast<std::size_t>(hour.wall_h - midnight_of(hour.wall_h * kHourS) / kHourS),
                    mean_of(table, hour, kDayAhead).value_or(0), mean_of(real_time, hour, kRealTime).value_or(0)};
    if (std::min(trade.day_ahead_mw, trade.real_time_mw) < kSmallestMw) {
      unusable.add(hour);
      continue;
    }
    const auto dry_bulb_f = mean_of(table, hour, kDryBulb), dew_point_f = mean_of(table, hour, kDewPoint);
    if (dry_bulb_f && dew_point_f) trade.thi = temperature_humidity_index(*dry_bulb_f, *dew_point_f);
    trade.environment = mean_of(table, hour, kEnvironment).value_or(1);
    trades.rows.back().usable = trades.usable.size();
    trades.usable.push_back(trade);
  }
  if (trades.usable.empty()) {
    throw InputError({source.file.string()}, "no hour has both a day-ahead and a real-time quantity above zero");
  }
  halve_summed_hours(trades, source.file);
  missing.warn(trades, source.file, "hours missing or skipped by the clock, which get no row");
  unusable.warn(trades, source.file, "hours left unscored for a blank, zero or negative quantity");
  partial_hours(real_time).warn(trades, source.real_time.value_or(source.file),
                                "hours averaged over fewer intervals than the others");
  warn_if_constant(trades, source.file, &TradeHour::day_ahead_mw, "day-ahead");
  warn_if_constant(trades, source.file, &TradeHour::real_time_mw, "real-time");
  return trades;
}

Labels read_labels(const std::filesystem::path& file, const std::optional<std::string>& trader) {
  const auto read = [](const CsvReader& row) -> RowValues {
    const auto* found = std::find(kTypeNames.begin(), kTypeNames.end(), lower_case(row.text("label")));
    if (found == kTypeNames.end()) {
      row.fail("label", in_quotes(row.text("label")) + " is none of legitimate, peak, valley, up-ramp and down-ramp");
    }
    return {static_cast<double>(found - kTypeNames.begin())};
  };
  std::vector<std::string> warnings;  // a misread date shows as an hour without a label
  Labels labels;
  for (const auto& [hour, intervals] : read_hour_table(file, trader, {{"label"}}, read, warnings)) {
    if (intervals.size() > 1) throw InputError({file.string()}, hour.text() + " has several labels");
    labels[hour] = static_cast<TradeType>(static_cast<int>(intervals.begin()->second[0].value_or(0)));
  }
  return labels;
}

}  // namespace feedermarket::surveillance
