#include "coordinator/plant/grid_state.hpp"

#include <fmt/format.h>

#include <cmath>

#include "support/error.hpp"

namespace feedermarket {
namespace {

/// A dispatch that rests on a limit crosses it with every SMA's small error; these margins keep that out of the count.
constexpr double kVoltageMarginPu = 1e-3;
constexpr double kThermalMargin = 1.02;

bool is_outside(double v_pu, const Bus& bus) {
  return v_pu < bus.v_min_pu - kVoltageMarginPu || v_pu > bus.v_max_pu + kVoltageMarginPu;
}

/// Adds the SMAs to the state, and hands each one's injection to `place` with its bus and its connection point.
template <class Connect>
void take_smas(const AgentRoster& roster, const std::vector<record::Injection>& injections, GridState& state,
               Connect connect) {
  for (const Setup& setup : roster.agents) {
    const auto* smo = std::get_if<SmoSetup>(&setup.role);
    for (std::size_t k = 0; smo != nullptr && k < smo->members.size(); ++k) {
      const Member& member = smo->members[k];
      const record::Injection& injection = injections[index(member.id)];
      connect(roster.feeder_model()->bus_of(setup.id), member.connection_point(), injection.actual);
      state.cost_usd_per_h += injection.cost_usd_per_h;
      if (is_load(member.kind)) {
        state.load_mw -= injection.actual.p_mw;
      } else {
        state.generation_mw += injection.actual.p_mw;
      }
    }
  }
}

void take_flow(const PowerFlow& flow, Price lmp, const std::string& trouble, GridState& state) {
  if (!flow.converged) {
    throw RunError(fmt::format("the voltage collapses: the power flow has no solution with {:.0f} kW of load{}",
                               state.load_mw * kKiloPerMega, trouble.empty() ? "" : " (" + trouble + ")"));
  }
  state.import = flow.import;
  state.loss_mw = flow.loss_mw;
  state.cost_usd_per_h += usd_per_hour(lmp, flow.import);
  for (const BusFlow& at : flow.buses) state.v_pu.push_back(at.v_pu);
}

}  // namespace

GridState solve_grid(const AgentRoster& roster, const std::vector<record::Injection>& injections, Price lmp) {
  return solve_grid(*grid_models()[GridModel::kBalanced](roster.feeder_model()->feeder()), roster, injections, lmp);
}

GridState solve_grid(PhysicalGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = roster.feeder_model()->feeder();
  GridState state;
  std::vector<Power> at_bus;
  at_bus.reserve(feeder.size());
  for (const Bus& bus : feeder.buses()) {
    at_bus.push_back(bus.generation);
    state.generation_mw += bus.generation.p_mw;
  }
  take_smas(roster, injections, state, [&](BusIndex bus, std::uint32_t, Power power) { at_bus[bus] += power; });
  const PowerFlow flow = grid.solve(at_bus);
  take_flow(flow, lmp, {}, state);
  for (BusIndex index = 1; index < feeder.size(); ++index) {
    const Bus& bus = feeder.bus(index);
    const BusFlow& at = flow.buses[index];
    if (is_outside(at.v_pu, bus)) ++state.voltage_violations;
    if (bus.line.limit_mva > 0 && std::hypot(at.inflow.p_mw, at.inflow.q_mvar) > kThermalMargin * bus.line.limit_mva)
      ++state.thermal_violations;
  }
  return state;
}

GridState solve_grid(ThreePhaseGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = roster.feeder_model()->feeder();
  GridState state;
  ConnectionPointPowers at_connection_point = grid.no_injections();
  take_smas(roster, injections, state, [&](BusIndex bus, std::uint32_t connection_point, Power power) {
    at_connection_point[bus].at(connection_point) += power;
  });
  const PowerFlow flow = grid.solve(at_connection_point);
  take_flow(flow, lmp, grid.trouble(), state);
  state.generation_mw += grid.non_market_devices_mw();
  state.nodes = grid.voltages();
  state.unbalance = grid.unbalance();
  state.phase_import_mw = grid.import_mw();
  for (const NodeVoltage& node : state.nodes) {
    if (node.bus != 0 && is_outside(node.v_pu, feeder.bus(node.bus))) ++state.voltage_violations;
  }
  for (BusIndex bus = 1; bus < feeder.size(); ++bus) {
    const double limit_mva = feeder.bus(bus).line.limit_mva;
    if (limit_mva > 0 && grid.carried_mva(bus) > kThermalMargin * limit_mva) ++state.thermal_violations;
  }
  return state;
}

}  // namespace feedermarket
