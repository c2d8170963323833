#include "coordinator/simulation/physical_grid.hpp"

#include <fmt/core.h>

#include <cmath>

#include "support/error.hpp"

namespace feedermarket {
namespace {

/// A dispatch that rests on a limit crosses it with every SMA's small error; these margins keep that out of the count.
constexpr double kVoltageMarginPu = 1e-3;
constexpr double kThermalMargin = 1.02;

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
  for (const Setup& setup : cast.agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    if (sma == nullptr) continue;
    const record::Injection& injection = injections[index(setup.id)];
    at_bus[cast.district->bus_of(sma->smo)] += injection.actual;
    state.cost_usd_per_h += injection.cost_usd_per_h;
    if (is_load(sma->device.kind)) {
      state.load_mw -= injection.actual.p_mw;
    } else {
      state.generation_mw += injection.actual.p_mw;
    }
  }
  const PowerFlow flow = grid.solve(at_bus);
  if (!flow.converged) {
    throw RunError(fmt::format("the voltage collapses: the power flow has no solution with {:.0f} kW of load",
                               state.load_mw * kKiloPerMega));
  }
  state.import = flow.import;
  state.loss_mw = flow.loss_mw;
  state.cost_usd_per_h += usd_per_hour(lmp, flow.import);
  for (BusIndex index = 0; index < feeder.size(); ++index) {
    const Bus& bus = feeder.bus(index);
    const BusFlow& at = flow.buses[index];
    state.v_pu.push_back(at.v_pu);
    if (index == 0) continue;
    if (at.v_pu < bus.v_min_pu - kVoltageMarginPu || at.v_pu > bus.v_max_pu + kVoltageMarginPu)
      ++state.voltage_violations;
    if (bus.line.limit_mva > 0 && std::hypot(at.inflow.p_mw, at.inflow.q_mvar) > kThermalMargin * bus.line.limit_mva) {
      ++state.thermal_violations;
    }
  }
  return state;
}

}  // namespace feedermarket
