#pragma once

#include <functional>
#include "coordinator/events/scheduler.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "grid/power_flow/models/grid.hpp"

namespace feedermarket {

/// The grid's regulators and switched capacitors, and the telemetry by which operators learn their state.
class Controls {
 public:
  Controls(const Scenario& scenario, std::shared_ptr<Grid> grid, Scheduler& scheduler)
      : scenario_(scenario), grid_(std::move(grid)), scheduler_(scheduler) {}

  /// Lets them act on the grid's last solution as their timers run out, up to this time.
  void run_until(double time_s);
  /// Shows them a new solution, which holds from `time_s` on. They have the setpoints that the attacks in force at
  /// `attacks_s` leave them.
  void watch(double time_s, double attacks_s, bool is_at_voltage_limit);
  /// What their own moves have added to the import. A move that a false setpoint has caused is not among those.
  double own_effect_mw() const { return own_effect_mw_; }
  /// Whether they made such a move between the last two solutions, of which one had a voltage at its limit.
  bool moved_at_limit() const { return moved_at_limit_; }
  /// At once, on the grid's last solution, with the setpoints that the attacks leave them at this time.
  void act(double time_s);
  /// The transmission system now holds the substation at this voltage.
  void set_slack_voltage(double v_pu);
  /// The scenario's feeder with that voltage.
  const Feeder& feeder() const { return updated_feeder_ ? *updated_feeder_ : scenario_.feeder(); }
  /// Tells these agents all that has moved since the start.
  void brief(const std::vector<AgentId>& restarted) { tell(restarted, changed_buses_); }
  /// The sections of these buses have changed.
  void tell_operators(const std::vector<BusIndex>& buses);
  /// From now on any operator may have to clear or to plan, and not only those who solve the primary market.
  void tell_every_operator();
  /// While the feeder is switched, a collapse as they act is logged, and does not end the run.
  void tolerate_collapse(bool tolerates) { tolerates_collapse_ = tolerates; }

  // Signatures of earlier releases.
  Controls(const Scenario& scenario, ThreePhaseGrid& grid, Scheduler& scheduler);

 private:
  ControlSettings settings_at(double time_s) const;
  void take(const std::function<ControlMoves()>& move);
  /// Tells those of the agents who need to know.
  void tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses);

  const Scenario& scenario_;
  std::shared_ptr<Grid> grid_;
  Scheduler& scheduler_;
  std::vector<BusIndex> changed_buses_;
  bool are_misled_ = false;  ///< a setpoint is false, or they have not yet come to rest since one was
  bool has_own_move_ = false, was_at_limit_ = false, moved_at_limit_ = false;
  bool tells_every_operator_ = false;
  bool tolerates_collapse_ = false;
  double own_effect_mw_ = 0;
  std::optional<Feeder> updated_feeder_;
};

}  // namespace feedermarket
