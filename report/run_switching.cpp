#include "report/run_switching.hpp"

#include <fmt/format.h>

#include <utility>

#include "support/text.hpp"

namespace feedermarket::report {
namespace {

constexpr std::size_t kMostChanges = 60'000;

/// Calls `take` for each row, up to the most that a page holds.
template <typename Take>
void read_changes(const RunSource& run, const char* file, const std::vector<std::string>& columns, Take take) {
  std::size_t taken = 0;
  for (ResultTable table(run.folder / file, columns); table.next();) {
    if (taken == run.budget.of(kMostChanges)) {
      run.budget.note(fmt::format("{}: the changes from {:g} s on are not shown.", file, table.number("time_s")));
      return;
    }
    if (take(table)) ++taken;
  }
}

}  // namespace

std::set<std::string> switched_buses(const RunSource& run) {
  std::set<std::string> names;
  for (ResultTable table(run.folder / "lines.csv", {"from", "to"}); table.next();)
    names.insert({table.text("from"), table.text("to")});
  return names;
}

Json switching_part(const RunSource& run, const PlaceOfBus& place_of) {
  Json lines = Json::array();
  read_changes(run, "lines.csv", {"time_s", "from", "to", "closed"}, [&](const ResultTable& table) {
    const auto from = place_of(table, "from");
    const auto to = place_of(table, "to");
    if (from && to) lines.push_back({compact(table.number("time_s")), *from, *to, table.number("closed") != 0});
    return from && to;
  });
  Json supply = Json::array();
  read_changes(run, "supply.csv", {"time_s", "bus", "source", "island"}, [&](const ResultTable& table) {
    const std::string source = table.text("source");
    if (source != "substation" && source != "island" && source != "none")
      table.fail("source", in_quotes(source) + " is not substation, island or none");
    const auto bus = place_of(table, "bus");
    if (bus) supply.push_back({compact(table.number("time_s")), *bus, source, table.text("island")});
    return bus.has_value();
  });
  if (lines.empty() && supply.empty()) return {};
  return {{"lines", std::move(lines)}, {"supply", std::move(supply)}};
}

}  // namespace feedermarket::report
