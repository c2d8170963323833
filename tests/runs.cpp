#include "tests/runs.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

#include "coordinator/simulation/solvers.hpp"
#include "support/error.hpp"

namespace feedermarket::testing {
namespace {

std::vector<std::string> split(const std::string& line) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (letter == ',' && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += letter;
    }
  }
  return cells;
}

}  // namespace

std::vector<Row> read_table(const std::filesystem::path& file) {
  std::ifstream in(file);
  std::string line;
  if (!std::getline(in, line)) throw RunError(file.string() + " has no header");
  const std::vector<std::string> header = split(line);
  std::vector<Row> rows;
  while (std::getline(in, line)) {
    const std::vector<std::string> cells = split(line);
    if (in.eof() || cells.size() != header.size()) throw RunError(file.string() + " has a broken row: " + line);
    Row& row = rows.emplace_back();
    for (std::size_t k = 0; k < cells.size(); ++k) row.cells[header[k]] = cells[k];
  }
  return rows;
}

std::vector<Row> where(const std::vector<Row>& rows, const std::string& column, std::string_view text) {
  std::vector<Row> found;
  for (const Row& row : rows) {
    if (row.text(column) == text) found.push_back(row);
  }
  return found;
}

Row at_time(const std::vector<Row>& rows, double time_s) {
  const Row* found = &rows.at(0);
  for (const Row& row : rows) {
    if (row["time_s"] <= time_s) found = &row;
  }
  return *found;
}

std::string differing_tables(const std::filesystem::path& a, const std::filesystem::path& b) {
  std::string names = std::filesystem::exists(a / "pcc.csv") ? "" : "no results";
  for (const auto& entry : std::filesystem::directory_iterator(a)) {
    const std::filesystem::path name = entry.path().filename();
    if (name.extension() == ".csv" && file_bytes(a / name) != file_bytes(b / name)) names += name.string() + " ";
  }
  return names;
}

std::filesystem::path scenario_path(std::string_view name) {
  return source_path("scenarios/" + std::string(name) + ".yaml");
}

Scenario shipped(std::string_view name, const std::vector<std::string>& overrides) {
  return read_scenario(scenario_path(name), overrides);
}

bool has_note_with(const Scenario& scenario, std::string_view text) {
  return std::any_of(scenario.notes.begin(), scenario.notes.end(),
                     [&](const std::string& note) { return contains(note, text); });
}

void for_each_cycle(const Scenario& scenario, const std::function<void(const Cycle&)>& use) {
  InProcessEngine engine(armed(scenario.roster(), scenario.attacks), all_solvers());
  for (Simulation simulation(scenario, engine); !simulation.over();) use(simulation.advance());
}

std::vector<double> alarms_s(const Scenario& scenario) {
  std::vector<double> times;
  for_each_cycle(scenario, [&](const Cycle& cycle) {
    for (const mitigation::Finding& finding : cycle.watched.findings) {
      if (finding.kind == mitigation::FindingKind::kAlarm) times.push_back(cycle.time_s);
    }
  });
  return times;
}

Run::Run(const Scenario& scenario, Mode mode, std::size_t agents_per_process) {
  RunOptions options;
  options.placement.mode = mode;
  options.placement.program = binary_path("feedermarket");
  options.placement.agents_per_process = agents_per_process;
  options.out = folder();
  options.quiet = true;
  summary = run_scenario(scenario, options).summary;
}

nlohmann::json Run::json(std::string_view name) const { return nlohmann::json::parse(file_bytes(folder() / name)); }

double metric(const Run& run, const char* key) { return run.json().at("metrics").at(key).get<double>(); }

}  // namespace feedermarket::testing
