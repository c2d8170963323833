#pragma once
// Internal: not part of the public interface.

#include <vector>
#include "grid/power_flow/circuit/control_timers.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "grid/power_flow/models/three_phase.hpp"

namespace feedermarket {

/// The controls of a three-phase grid during a run. Its members throw phases::Unsolvable.
class CircuitControls {
 public:
  /// The grid outlives it.
  explicit CircuitControls(ThreePhaseGrid& grid) : grid_(grid) {}

  /// These three are Grid's let_controls_act(), show_controls() and run_controls_until().
  ControlMoves act_at_once(const ControlSettings& settings);
  bool watch(const ControlSettings& settings, double time_s);
  ControlMoves run_until(double time_s, const ConnectionPointPowers& injections);

  /// After a switching, they begin their delays anew at the next solution that they see.
  void stop_timers() { timers_.stop(); }

  /// After a solution, lets the generators that hold a voltage do so. Returns the buses of those whose output changed.
  std::vector<BusIndex> hold_voltages();

 private:
  void apply(const ControlSettings& settings);

  ThreePhaseGrid& grid_;
  phases::ControlTimers timers_;
  std::vector<phases::Complex> held_va_;  ///< by each of those generators, when it was last asked
};

}  // namespace feedermarket
