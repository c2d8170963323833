#pragma once

#include "agents/setup.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "grid/power_flow/models/three_phase.hpp"

namespace feedermarket {

/// The load that has no supply.
struct SupplyState {
  double unserved_mw = 0;
  double unserved_usd_per_h = 0;
  double customers_out = 0;             ///< each load's SMA counts by the share of it that is off
  double shed_against_collapse_mw = 0;  ///< the part that was shed so that the power flow has a solution
};

/// The feeder as it really is, from one change of injections to the next.
struct GridState {
  Power import;
  double load_mw = 0, generation_mw = 0, loss_mw = 0;
  /// The import at the wholesale price plus every SMA's true cost.
  double cost_usd_per_h = 0;
  std::vector<double> v_pu;  ///< by bus
  int voltage_violations = 0, thermal_violations = 0;
  /// On a three-phase grid, where voltage violations count nodes.
  std::vector<NodeVoltage> nodes;
  double unbalance = 0;
  std::array<double, 3> phase_import_mw{};
  /// In either model: every energised node, or every energised bus with the phase 0.
  std::vector<NodeVoltage> voltages;
  bool is_at_voltage_limit = false;             ///< at any node, or beyond one
  std::vector<VoltageFactors> voltage_factors;  ///< by agent id; empty if no SMA's power follows its voltage
  SupplyState supply;
  std::vector<FormedSupply> formed;  ///< one for each island
};

/// The AC power flow of what the SMAs inject at their rated voltages; `injections` go by agent id. Throws RunError if
/// the voltage collapses.
GridState solve_grid(Grid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp);

/// The same, and nothing if the voltage collapses.
std::optional<GridState> try_to_solve_grid(Grid& grid, const AgentRoster& roster,
                                           const std::vector<record::Injection>& injections, Price lmp);

/// What each bus takes from the line above it in the last power flow, over all its phases.
std::vector<Power> inflows_by_bus(const Grid& grid, const Feeder& feeder);

// Signatures of earlier releases.
GridState solve_grid(PhysicalGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp);
GridState solve_grid(ThreePhaseGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp);
/// On the balanced model.
GridState solve_grid(const AgentRoster& roster, const std::vector<record::Injection>& injections, Price lmp);

}  // namespace feedermarket
