#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "coordinator/run.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::testing {

/// A row of a result table.
class Row {
 public:
  std::map<std::string, std::string> cells;

  const std::string& text(const std::string& column) const { return cells.at(column); }
  double operator[](const std::string& column) const { return std::stod(text(column)); }
};

/// Throws unless every row is whole.
std::vector<Row> read_table(const std::filesystem::path& file);
/// The rows whose column has this text.
std::vector<Row> where(const std::vector<Row>& rows, const std::string& column, std::string_view text);
/// The last row at or before this time.
Row at_time(const std::vector<Row>& rows, double time_s);
/// The names of the CSV files that differ between two run folders, separated by spaces.
std::string differing_tables(const std::filesystem::path& a, const std::filesystem::path& b);

/// `name` is a shipped scenario, without folder or ending.
std::filesystem::path scenario_path(std::string_view name);
Scenario shipped(std::string_view name, const std::vector<std::string>& overrides = {});

bool has_note_with(const Scenario& scenario, std::string_view text);

/// Runs the scenario in-process with no files and no twin, and shows `use` each cycle.
void for_each_cycle(const Scenario& scenario, const std::function<void(const Cycle&)>& use);

/// Of such a run: the times of the PMO's alarms.
std::vector<double> alarms_s(const Scenario& scenario);

/// A finished run in a scratch folder.
class Run {
 public:
  explicit Run(const Scenario& scenario, Mode mode = Mode::kInProcess, std::size_t agents_per_process = 1);
  explicit Run(std::string_view name, const std::vector<std::string>& overrides = {}, Mode mode = Mode::kInProcess)
      : Run(shipped(name, overrides), mode) {}

  const std::filesystem::path& folder() const { return scratch_.path(); }
  std::vector<Row> table(std::string_view name) const { return read_table(folder() / name); }
  std::vector<Row> events(std::string_view kind) const { return where(table("events.csv"), "event", kind); }
  nlohmann::json json(std::string_view name = "summary.json") const;

  Summary summary;

 private:
  TempDir scratch_;
};

/// A figure of its `metrics`.
double metric(const Run& run, const char* key);

}  // namespace feedermarket::testing
