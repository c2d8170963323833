#include "coordinator/plant/grid_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "support/error.hpp"

namespace feedermarket {

namespace {

/// A dispatch that rests on a limit crosses it with every SMA's small error; these margins keep that out of the count.
constexpr double kVoltageMarginPu = 1e-3;
constexpr double kThermalMargin = 1.02;
/// A voltage this close to its limit may be held there by the market.
constexpr double kNearLimitPu = 2e-3;

bool is_outside(double v_pu, const Bus& bus, double margin_pu) {
  return v_pu < bus.v_min_pu - margin_pu || v_pu > bus.v_max_pu + margin_pu;
}

/// Returns what the SMAs at the energised buses inject, and adds them to the state's sums.
std::vector<PointInjection> take_smas(const AgentRoster& roster, const Topology& topology,
                                      const std::vector<record::Injection>& injections, GridState& state) {
  std::vector<PointInjection> at_points;
  at_points.reserve(injections.size());
  for (const AgentId smo : roster.smos()) {
    const BusIndex bus = roster.feeder_model()->bus_of(smo);
    if (!topology.is_energised(bus)) continue;
    for (const Member& member : roster.smo(smo).members) {
      const record::Injection& injection = injections[index(member.id)];
      at_points.push_back({bus, member.connection_point(), injection.actual});
      state.cost_usd_per_h += injection.cost_usd_per_h;
      if (is_load(member.kind)) {
        state.load_mw -= injection.actual.p_mw;
      } else {
        state.generation_mw += injection.actual.p_mw;
      }
    }
  }
  return at_points;
}

/// The solution's factors follow take_smas()'s order. They also correct the state's sums.
void take_voltage_factors(const GridSolution& solution, const AgentRoster& roster, const Topology& topology,
                          const std::vector<record::Injection>& injections, GridState& state) {
  if (solution.voltage_factors.empty()) return;
  state.voltage_factors.resize(injections.size());
  auto factors = solution.voltage_factors.begin();
  for (const AgentId smo : roster.smos()) {
    if (!topology.is_energised(roster.feeder_model()->bus_of(smo))) continue;
    for (const Member& member : roster.smo(smo).members) {
      const double more_mw = (factors->p - 1) * injections[index(member.id)].actual.p_mw;
      if (is_load(member.kind)) {
        state.load_mw -= more_mw;
      } else {
        state.generation_mw += more_mw;
      }
      state.voltage_factors[index(member.id)] = *factors++;
    }
  }
}

void count_violations(const GridSolution& solution, const Feeder& feeder, GridState& state) {
  for (const NodeVoltage& node : solution.voltages) {
    if (node.bus == 0 || !is_outside(node.v_pu, feeder.bus(node.bus), -kNearLimitPu)) continue;
    state.is_at_voltage_limit = true;
    if (is_outside(node.v_pu, feeder.bus(node.bus), kVoltageMarginPu)) ++state.voltage_violations;
  }
  for (const BranchLoading& branch : solution.loadings) {
    if (branch.carried_mva > kThermalMargin * branch.limit_mva) ++state.thermal_violations;
  }
}

/// Completes a state that take_smas() has begun.
GridState with_solution(GridState state, GridSolution solution, const Grid& grid, const AgentRoster& roster,
                        const std::vector<record::Injection>& injections, Price lmp) {
  take_voltage_factors(solution, roster, grid.topology(), injections, state);
  count_violations(solution, roster.feeder_model()->feeder(), state);
  state.import = solution.import;
  state.generation_mw += solution.non_market_mw;
  state.loss_mw = solution.loss_mw;
  state.cost_usd_per_h += usd_per_hour(lmp, solution.import);
  state.unbalance = solution.unbalance;
  state.phase_import_mw = solution.phase_import_mw;
  state.v_pu = std::move(solution.v_pu);
  state.voltages = std::move(solution.voltages);
  std::copy_if(state.voltages.begin(), state.voltages.end(), std::back_inserter(state.nodes),
               [](const NodeVoltage& node) { return node.phase != 0; });
  state.formed = std::move(solution.formed);
  return state;
}

}  // namespace

GridState solve_grid(Grid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp) {
  GridState state;
  GridSolution solution = grid.solve(take_smas(roster, grid.topology(), injections, state));
  if (!solution.converged) {
    throw RunError(fmt::format("the voltage collapses: the power flow has no solution with {:.0f} kW of load{}",
                               state.load_mw * kKiloPerMega,
                               solution.trouble.empty() ? "" : " (" + solution.trouble + ")"));
  }
  return with_solution(std::move(state), std::move(solution), grid, roster, injections, lmp);
}

std::optional<GridState> try_to_solve_grid(Grid& grid, const AgentRoster& roster,
                                           const std::vector<record::Injection>& injections, Price lmp) {
  GridState state;
  GridSolution solution = grid.solve(take_smas(roster, grid.topology(), injections, state));
  if (!solution.converged) return std::nullopt;
  return with_solution(std::move(state), std::move(solution), grid, roster, injections, lmp);
}

std::vector<Power> inflows_by_bus(const Grid& grid, const Feeder& feeder) {
  std::vector<Power> inflows(feeder.size());
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    if (!grid.topology().is_energised(bus)) continue;
    for (const BusPhasor& phasor : grid.phasors(bus)) inflows[bus] += phasor.inflow;
  }
  return inflows;
}

}  // namespace feedermarket
