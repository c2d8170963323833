#include <fmt/format.h>
#include "agents/solvers/capabilities.hpp"
#include "cli/commands/commands.hpp"
#include "coordinator/answers.hpp"

namespace feedermarket::cli {

namespace {

/// Prints the result as JSON, or its single values as lines and its `buses` or `nodes` as a table.
void print(const Json& result, bool json) {
  if (json) return fmt::print("{}", dump(result));
  const auto plain = [](const Json& value) { return value.is_string() ? value.get<std::string>() : dump(value, -1); };
  for (const auto& item : result.items()) {
    if (!item.value().is_array() && !item.value().empty()) fmt::print("{:<20}{}\n", item.key(), plain(item.value()));
  }
  const Json rows = result.value("buses", result.value("nodes", Json::array()));
  if (rows.empty()) return;
  fmt::print("\n");
  for (const auto& column : rows.front().items()) fmt::print(" {:>13}", column.key());
  for (const Json& row : rows) {
    fmt::print("\n");
    for (const Json& cell : row) fmt::print(" {:>13}", plain(cell));
  }
  fmt::print("\n");
}

void print_note(const std::string& note) { fmt::print(stderr, "note: {}\n", note); }

void note_unused_options(const ClearArguments& arguments) {
  const SolverCapabilities& solver = capabilities_of(arguments.solver);
  if (solver.ignores("primary.scheme") && arguments.pac.scheme != primary::PacOptions{}.scheme)
    print_note("--scheme has no effect: it is an option of NST-PAC");
  if (solver.ignores("primary.max_iterations") && arguments.pac.max_iterations != primary::PacOptions{}.max_iterations)
    print_note("--max-iterations has no effect: the central solver has its own limit");
}

}  // namespace

ExitStatus clear(const ClearArguments& arguments) {
  note_unused_options(arguments);
  const Json result = answer_clearing(arguments.file, arguments.solver, arguments.pac, arguments.placement, print_note);
  const bool failed = result.contains("detail");
  if (failed)
    fmt::print(stderr, "error: the clearing is {}: {}\n", result["status"].get<std::string>(),
               result["detail"].get<std::string>());
  print(result, arguments.json);
  return failed ? kFailed : kDone;
}

ExitStatus powerflow(const std::string& file, bool json, GridModel model) {
  const Json result = answer_power_flow(file, model);
  for (const Json& note : result["notes"]) print_note(note.get<std::string>());
  print(result, json);
  return result.value("status", "converged") == "converged" ? kDone : kFailed;
}

}  // namespace feedermarket::cli
