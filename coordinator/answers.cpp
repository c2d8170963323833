#include "coordinator/answers.hpp"
#include <fmt/format.h>
#include <numbers>
#include "agents/smo/primary_solver.hpp"
#include "coordinator/single_clearing.hpp"
#include "grid/power_flow/circuit/controls.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace feedermarket {

namespace {

Json kilo_json(double mega) { return rounded(mega * kKiloPerMega, 5); }

void add_solution(Json& result, primary::Problem problem, const Clearing& clearing) {
  const primary::Solution solution = clearing.solution();
  problem.terms = clearing.whole.terms;
  result.update({{"objective", rounded(primary::objective(problem, solution), 7)},
                 {"import_kw", kilo_json(solution.import().p_mw)},
                 {"import_kvar", kilo_json(solution.import().q_mvar)},
                 {"loss_kw", kilo_json(solution.loss_mw())},
                 {"relaxation_gap_kw", kilo_json(clearing.gap.import_mw)},
                 {"relaxation_exact", solution.relaxation_exact}});
  for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
    const auto row = [](Json place, const auto& at) {
      place.update({{"p_kw", kilo_json(at.injection.p_mw)},
                    {"q_kvar", kilo_json(at.injection.q_mvar)},
                    {"v_pu", rounded(at.v_pu, 7)},
                    {"dlmp_p", rounded(at.dlmp.p_usd_per_mwh, 5)},
                    {"dlmp_q", rounded(at.dlmp.q_usd_per_mvarh, 5)}});
      return place;
    };
    const std::string& name = problem.feeder.bus(bus).name;
    if (problem.sections.empty()) result["buses"].push_back(row({{"bus", name}}, solution.buses[bus]));
    for (const primary::PhaseResult& phase : solution.buses[bus].phases)
      result["nodes"].push_back(row({{"bus", name}, {"phase", phase.phase}}, phase));
  }
}

Json balanced_flow(const std::string& file) {
  const FeederFile read = read_feeder(file);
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
                     {"p_kw", kilo_json(at.injection.p_mw)},
                     {"q_kvar", kilo_json(at.injection.q_mvar)}});
  }
  return {{"import_kw", kilo_json(flow.import.p_mw)},
          {"import_kvar", kilo_json(flow.import.q_mvar)},
          {"load_kw", kilo_json(load_mw)},
          {"loss_kw", kilo_json(flow.loss_mw)},
          {"shunt_kw", kilo_json(shunt_mw)},
          {"v_min_pu", rounded(flow.buses[lowest].v_pu, 7)},
          {"v_min_bus", read.feeder.bus(lowest).name},
          {"notes", read.notes},
          {"buses", buses}};
}

Json controls_json(const phases::Flow& flow) {
  const phases::Circuit& circuit = flow.circuit();
  const auto name_of = [&](std::size_t branch) {
    return lower_case(circuit.branches[branch].name.substr(circuit.branches[branch].name.find('.') + 1));
  };
  Json result{{"taps", Json::object()}, {"capacitors", Json::object()}, {"regulators", Json::array()}};
  for (const phases::Regulator& regulator : circuit.regulators) {
    const phases::Transformer& unit = circuit.transformers[regulator.transformer];
    const phases::Regulator::Target& target = regulator.reversed ? regulator.reverse : regulator.forward;
    result["taps"][name_of(unit.branch)] = rounded(unit.windings[regulator.tap_winding].tap, 8);
    result["regulators"].push_back({{"name", regulator.name},
                                    {"relay_volts", rounded(relay_volts(flow, regulator), 4)},
                                    {"target_volts", target.volts},
                                    {"band_volts", target.band_volts}});
  }
  for (const phases::Capacitor& bank : circuit.capacitors) {
    Json& states = result["capacitors"][name_of(bank.branch)] = Json::array();
    for (const bool state : bank.states) states.push_back(state ? 1 : 0);
  }
  return result;
}

Json phased_flow(const std::string& file) {
  PhasedSnapshot snapshot = solve_phased_file(file);
  const phases::Flow& flow = snapshot.flow;
  const phases::Circuit& circuit = flow.circuit();
  double load_w = 0, drawn_w = 0;
  for (const phases::Device& device : circuit.devices) {
    const double watts = flow.drawn_va(device).real();
    drawn_w += watts;
    load_w += device.kind == phases::Device::Kind::kLoad ? watts : 0;
  }
  Json nodes = Json::array();
  phases::Node lowest = 0;
  for (const phases::Busbar& bus : circuit.buses) {
    for (const phases::Node node : bus.nodes) {
      if (circuit.is_phase(node) && flow.v_pu(node) > 0.1 && (lowest == 0 || flow.v_pu(node) < flow.v_pu(lowest)))
        lowest = node;
      nodes.push_back({{"bus", lower_case(bus.name)},
                       {"phase", circuit.nodes[node].number},
                       {"v_volts", rounded(std::abs(flow.volts()[node]), 6)},
                       {"v_pu", rounded(flow.v_pu(node), 7)},
                       {"angle_deg", rounded(std::arg(flow.volts()[node]) * 180 / std::numbers::pi, 5)}});
    }
  }
  for (const std::string& control : snapshot.hunting)
    snapshot.notes.push_back(control + " hunts, and is shown where it stopped");
  const phases::Complex import_va = flow.import_va();
  Json result{{"status", snapshot.hunting.empty() ? "converged" : "controls-hunting"},
              {"import_kw", kilo_json(import_va.real() / 1e6)},
              {"import_kvar", kilo_json(import_va.imag() / 1e6)},
              {"load_kw", kilo_json(load_w / 1e6)},
              {"loss_kw", kilo_json((import_va.real() - drawn_w) / 1e6)},
              {"v_min_pu", rounded(flow.v_pu(lowest), 7)},
              {"v_min_node", lower_case(circuit.name(lowest))},
              {"notes", snapshot.notes}};
  result.update(controls_json(flow));
  result["nodes"] = std::move(nodes);
  return result;
}

}  // namespace

Json answer_clearing(const std::filesystem::path& file, Solver solver, primary::PacOptions options,
                     const Placement& placement, const std::function<void(const std::string&)>& tell) {
  const ClearingCase market = read_clearing_case(file);
  for (const std::string& note : market.notes) tell(note);
  const AgentRoster roster = case_roster(market, solver, options);
  check_room(roster, placement);
  const std::unique_ptr<Engine> engine = start_engine(roster, placement);
  const Stopwatch stopwatch;
  const Clearing clearing = clear_case(market, roster, *engine);
  const record::Cleared& whole = clearing.whole;
  Json result{{"status", name(whole.status)},
              {"solver", primary_solvers().name(solver)},
              {"iterations", whole.iterations},
              {"messages", clearing.messages},
              {"solve_seconds", rounded(stopwatch.seconds(), 6)},
              {"loss_weight", rounded(whole.terms.loss_weight, 6)},
              {"loss_weight_raised", whole.loss_weight_raised}};
  if (whole.loss_weight_raised)
    tell(fmt::format("the loss weight was raised to {:g} $/MWh, so that losses earn nothing at this price",
                     whole.terms.loss_weight));
  if (clearing.optimal()) {
    add_solution(result, market.problem, clearing);
  } else {
    result["detail"] = clearing.detail;
  }
  return result;
}

Json answer_power_flow(const std::string& file, GridModel model) {
  return model == GridModel::kThreePhase ? phased_flow(file) : balanced_flow(file);
}

}  // namespace feedermarket
