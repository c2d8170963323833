#pragma once

#include <map>
#include "coordinator/events/scheduler.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "grid/power_flow/models/three_phase.hpp"

namespace feedermarket {

/// The regulators and switched capacitors of a three-phase run, and the telemetry by which operators learn their state.
class Controls {
 public:
  Controls(const Scenario& scenario, ThreePhaseGrid& grid, Scheduler& scheduler)
      : scenario_(scenario), grid_(grid), scheduler_(scheduler) {}

  /// On the grid's last solution, with the setpoints that the attacks leave them at this time.
  void act(double time_s);
  /// Tells these agents all that has moved since the start.
  void brief(const std::vector<AgentId>& restarted);

 private:
  void note_moves(const phases::Circuit& before);
  void tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses);

  const Scenario& scenario_;
  ThreePhaseGrid& grid_;
  Scheduler& scheduler_;
  std::vector<BusIndex> changed_buses_;
};

}  // namespace feedermarket
