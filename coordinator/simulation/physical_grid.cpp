#include "coordinator/simulation/physical_grid.hpp"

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

/// Adds the SMAs to the state, and hands each one's injection to `place` with its bus and its outlet.
template <class Place>
void take_smas(const Cast& cast, const std::vector<record::Injection>& injections, GridState& state, Place place) {
  for (const Setup& setup : cast.agents) {
    const auto* smo = std::get_if<SmoSetup>(&setup.role);
    for (std::size_t k = 0; smo != nullptr && k < smo->members.size(); ++k) {
      const Member& member = smo->members[k];
      const record::Injection& injection = injections[index(member.id)];
      place(cast.district->bus_of(setup.id), member.outlet, injection.actual);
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

GridState solve_grid(const Cast& cast, const std::vector<record::Injection>& injections, Price lmp) {
  return solve_grid(*grid_models()[GridModel::kBalanced](cast.district->feeder()), cast, injections, lmp);
}

GridState solve_grid(PhysicalGrid& grid, const Cast& cast, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = cast.district->feeder();
  GridState state;
  std::vector<Power> at_bus;
  at_bus.reserve(feeder.size());
  for (const Bus& bus : feeder.buses()) {
    at_bus.push_back(bus.generation);
    state.generation_mw += bus.generation.p_mw;
  }
  take_smas(cast, injections, state, [&](BusIndex bus, std::uint32_t, Power power) { at_bus[bus] += power; });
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

GridState solve_grid(ThreePhaseGrid& grid, const Cast& cast, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = cast.district->feeder();
  GridState state;
  OutletPowers at_outlet = grid.no_injections();
  take_smas(cast, injections, state,
            [&](BusIndex bus, std::uint32_t outlet, Power power) { at_outlet[bus].at(outlet) += power; });
  const PowerFlow flow = grid.solve(at_outlet);
  take_flow(flow, lmp, grid.trouble(), state);
  state.generation_mw += grid.appliances_mw();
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
