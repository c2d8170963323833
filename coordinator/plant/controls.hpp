#pragma once

#include "coordinator/events/scheduler.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "grid/power_flow/models/grid.hpp"

namespace feedermarket {

/// The grid's regulators and switched capacitors, and the telemetry by which operators learn their state.
class Controls {
 public:
  Controls(const Scenario& scenario, std::shared_ptr<Grid> grid, Scheduler& scheduler)
      : scenario_(scenario), grid_(std::move(grid)), scheduler_(scheduler) {}

  /// On the grid's last solution, with the setpoints that the attacks leave them at this time.
  void act(double time_s);
  /// Tells these agents all that has moved since the start.
  void brief(const std::vector<AgentId>& restarted) { tell(restarted, changed_buses_); }

  // Signatures of earlier releases.
  Controls(const Scenario& scenario, ThreePhaseGrid& grid, Scheduler& scheduler);

 private:
  ControlSettings settings_at(double time_s) const;
  /// Tells those of the agents who solve the primary market.
  void tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses);

  const Scenario& scenario_;
  std::shared_ptr<Grid> grid_;
  Scheduler& scheduler_;
  std::vector<BusIndex> changed_buses_;
};

}  // namespace feedermarket
