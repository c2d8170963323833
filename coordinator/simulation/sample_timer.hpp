#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <set>

#include "coordinator/events/event_queue.hpp"

namespace feedermarket {

/// Keeps one event in the queue for the next look at the grid, which serves all the reasons that have come up by then.
class SampleTimer {
 public:
  /// Which of the reasons a look at the grid has served.
  struct Served {
    bool interval = false;
    bool pmo = false;
  };

  /// Setpoints that arrive within `setpoint_wait_s` of the first share one look.
  SampleTimer(EventQueue& events, double setpoint_wait_s) : events_(events), setpoint_wait_s_(setpoint_wait_s) {}

  /// The reading of a secondary interval. Every other reason waits for it.
  void await_interval(double time_s);
  void await_attack(double time_s);
  void await_setpoint(double arrival_s);
  /// In place of the PMO's last wish.
  void await_pmo(std::optional<double> time_s);
  Served serve(double now_s);

 private:
  void set_timer();

  EventQueue& events_;
  double setpoint_wait_s_;
  std::optional<double> interval_s_;
  std::optional<double> attack_s_;
  std::optional<double> pmo_s_;
  std::set<double> setpoints_s_;
};

}  // namespace feedermarket
