#pragma once

#include <doctest/doctest.h>
#include <algorithm>
#include "coordinator/scenario/series.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::testing::series_reading {

using Values = std::vector<double>;

struct Series {
  std::string start, notes, resolved;
  Values prices, load, sun;
};

/// Reads a scenario beside a file `x.csv`.
inline Series read(const std::string& yaml, const std::string& csv, int intervals, double period_s = 3600) {
  const TempDir folder;
  folder.write("x.csv", csv);
  const Settings file = Settings::load(folder.write("s.yaml", yaml));
  Scenario scenario;
  scenario.timing = {intervals * period_s, period_s, 1};
  read_series(file, scenario);
  file.reject_unknown_keys();
  Series series{scenario.start, {}, file.resolved_yaml()};
  for (const std::string& note : scenario.notes) series.notes += note + "\n";
  for (const Price& price : scenario.prices) series.prices.push_back(price.p_usd_per_mwh);
  for (const ProfileMultipliers& multipliers : scenario.multipliers()) {
    series.load.push_back(multipliers.load);
    series.sun.push_back(multipliers.sun);
  }

  Scenario again;
  again.timing = scenario.timing;
  const Settings resolved = Settings::load(folder.write("resolved.yaml", series.resolved));
  read_series(resolved, again);
  resolved.reject_unknown_keys();
  CHECK(again.start == scenario.start);
  CHECK(again.notes == scenario.notes);
  CHECK(again.multipliers() == scenario.multipliers());
  CHECK(again.prices.back().p_usd_per_mwh == series.prices.back());
  return series;
}

inline bool refused(const std::string& yaml, const std::string& csv, std::string_view part, int intervals = 3) {
  const std::string error = input_error_of([&] { read(yaml, csv, intervals); });
  if (!contains(error, part)) MESSAGE(error);
  return contains(error, part);
}

inline bool near(const Values& a, const Values& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](double x, double y) { return std::abs(x - y) < 1e-9; });
}

inline std::string plain(const std::string& keys = "") { return "prices: {file: x.csv, unit: $/MWh" + keys + "}\n"; }
inline std::string profile(const std::string& kind, const std::string& keys) {
  return "prices: {constant: 40}\nprofiles: {" + kind + ": {file: x.csv" + keys + "}}\n";
}
/// Rows of one day, from `time,value` pairs.
inline std::string day(const std::string& date, const std::vector<std::string>& rows,
                       std::string text = "time,value\n") {
  for (const std::string& row : rows) text.append(date).append(" ").append(row).append("\n");
  return text;
}

}  // namespace feedermarket::testing::series_reading
