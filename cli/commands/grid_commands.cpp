#include <fmt/core.h>

#include <algorithm>

#include "agents/smo/primary_solver.hpp"
#include "cli/commands/commands.hpp"
#include "coordinator/single_clearing.hpp"
#include "grid/balanced/power_flow.hpp"
#include "grid/files/feeder_file.hpp"
#include "support/json.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket::cli {
namespace {

Json kilo(double mega) { return rounded(mega * kKiloPerMega, 5); }

/// Prints the result as JSON, or its single values as lines and its `buses` as a table.
void print(const Json& result, bool json) {
  if (json) return fmt::print("{}", dump(result));
  const auto plain = [](const Json& value) { return value.is_string() ? value.get<std::string>() : dump(value, -1); };
  for (const auto& item : result.items()) {
    if (!item.value().is_array()) fmt::print("{:<20}{}\n", item.key(), plain(item.value()));
  }
  if (!result.contains("buses")) return;
  fmt::print("\n");
  for (const auto& column : result["buses"].front().items()) fmt::print(" {:>13}", column.key());
  for (const Json& bus : result["buses"]) {
    fmt::print("\n");
    for (const Json& cell : bus) fmt::print(" {:>13}", plain(cell));
  }
  fmt::print("\n");
}

void print_notes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) fmt::print(stderr, "note: {}\n", note);
}

void add_solution(Json& result, primary::Problem problem, const Clearing& clearing) {
  const primary::Solution solution = clearing.solution();
  problem.terms = clearing.whole.terms;
  result.update({{"objective", rounded(primary::objective(problem, solution), 7)},
                 {"import_kw", kilo(solution.import().p_mw)},
                 {"import_kvar", kilo(solution.import().q_mvar)},
                 {"loss_kw", kilo(solution.loss_mw())},
                 {"relaxation_gap_kw", kilo(clearing.gap.import_mw)},
                 {"relaxation_exact", solution.relaxation_exact}});
  for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
    const primary::BusResult& at = solution.buses[bus];
    result["buses"].push_back({{"bus", problem.feeder.bus(bus).name},
                               {"p_kw", kilo(at.injection.p_mw)},
                               {"q_kvar", kilo(at.injection.q_mvar)},
                               {"v_pu", rounded(at.v_pu, 7)},
                               {"dlmp_p", rounded(at.dlmp.p_usd_per_mwh, 5)},
                               {"dlmp_q", rounded(at.dlmp.q_usd_per_mvarh, 5)}});
  }
}

}  // namespace

ExitStatus clear(const ClearArguments& arguments) {
  const ClearingCase market = read_clearing_case(arguments.file);
  print_notes(market.notes);
  const Cast cast = cast_case(market, arguments.solver, arguments.pac);
  check_room(cast, arguments.placement);
  const std::unique_ptr<Engine> engine = start_engine(cast, arguments.placement);
  const Stopwatch stopwatch;
  const Clearing clearing = clear_case(market, cast, *engine);
  const record::Cleared& whole = clearing.whole;
  Json result{{"status", name(whole.status)},
              {"solver", primary_solvers().name(arguments.solver)},
              {"iterations", whole.iterations},
              {"messages", clearing.messages},
              {"solve_seconds", rounded(stopwatch.seconds(), 6)},
              {"loss_weight", rounded(whole.terms.loss_weight, 6)},
              {"loss_weight_raised", whole.loss_weight_raised}};
  if (whole.loss_weight_raised) {
    print_notes({fmt::format("the loss weight was raised to {:g} $/MWh, so that losses earn nothing at this price",
                             whole.terms.loss_weight)});
  }
  if (clearing.optimal()) {
    add_solution(result, market.problem, clearing);
  } else {
    result["detail"] = clearing.detail;
    fmt::print(stderr, "error: the clearing is {}: {}\n", name(whole.status), clearing.detail);
  }
  print(result, arguments.json);
  return clearing.optimal() ? kDone : kFailed;
}

ExitStatus powerflow(const std::string& file, bool json) {
  const FeederFile read = read_feeder(file);
  print_notes(read.notes);
  const PowerFlow flow = solve_power_flow(read.feeder);
  if (!flow.converged)
    throw RunError(file + ": the power flow does not converge; the load may be more than the lines can carry");
  double load_mw = 0, shunt_mw = 0;
  BusIndex lowest = 0;
  Json buses = Json::array();
  for (BusIndex bus = 0; bus < read.feeder.size(); ++bus) {
    const BusFlow& at = flow.buses[bus];
    load_mw += read.feeder.bus(bus).load.p_mw;
    shunt_mw += read.feeder.bus(bus).shunt_g_pu * at.v_pu * at.v_pu;
    if (at.v_pu < flow.buses[lowest].v_pu) lowest = bus;
    buses.push_back({{"bus", read.feeder.bus(bus).name},
                     {"v_pu", rounded(at.v_pu, 7)},
                     {"angle_deg", rounded(at.angle_deg, 5)},
                     {"p_kw", kilo(at.injection.p_mw)},
                     {"q_kvar", kilo(at.injection.q_mvar)}});
  }
  print({{"import_kw", kilo(flow.import.p_mw)},
         {"import_kvar", kilo(flow.import.q_mvar)},
         {"load_kw", kilo(load_mw)},
         {"loss_kw", kilo(flow.loss_mw)},
         {"shunt_kw", kilo(shunt_mw)},
         {"v_min_pu", rounded(flow.buses[lowest].v_pu, 7)},
         {"v_min_bus", read.feeder.bus(lowest).name},
         {"notes", read.notes},
         {"buses", buses}},
        json);
  return kDone;
}

}  // namespace feedermarket::cli
