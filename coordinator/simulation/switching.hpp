#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <optional>
#include <vector>

#include "agents/switching/switched_feeder.hpp"
#include "coordinator/events/event_queue.hpp"
#include "coordinator/plant/controls.hpp"
#include "coordinator/plant/plant.hpp"
#include "coordinator/plant/switch_sensors.hpp"
#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

/// The part of the World that only a run with outages or attacks on switches has. It moves the switches, tells the
/// operators at each, and solves the grid while it is not in its normal state.
class Switching {
 public:
  /// All three outlive it.
  Switching(const Scenario& scenario, Scheduler& scheduler, EventQueue& events);

  /// The true state. Null if that is the normal one.
  const std::shared_ptr<const SwitchedFeeder>& state() const { return state_; }

  /// At a turn of the calendar. Returns the operators' reports.
  std::vector<Report> move_to(double time_s, SwitchSensors::Occasion occasion, Plant& plant, Controls& controls);
  /// Carries out what an operator has done to its switches and loads, and logs the PMO's plans.
  void take(const Report& report);
  /// In place of the power flow of the normal state. It changes the cycle's injections to what the devices really give,
  /// and returns the share of each that has supply.
  std::vector<double> solve(Plant& plant, Controls& controls, Cycle& cycle);
  /// After that: what the meters of an SMO's members show beyond their readings. Empty if that is nothing.
  std::vector<Power> corrections(AgentId smo) const;
  /// The operators' reports on an island that solve() has dropped.
  std::vector<Report> take_reports() { return std::exchange(reports_, {}); }
  /// Adds what has changed since the last cycle.
  void close(Cycle& cycle);

 private:
  void switch_grid(Plant& plant, Controls& controls);

  const Scenario& scenario_;
  Scheduler& scheduler_;
  EventQueue& events_;
  Switchgear switchgear_;
  SwitchSensors sensors_;
  std::shared_ptr<const SwitchedFeeder> state_;
  bool has_begun_ = false;
  // By agent id.
  std::vector<double> ordered_shares_;
  std::vector<Power> corrections_;
  // Since the last cycle.
  std::vector<Report> reports_;
  std::vector<record::Planned> plans_;
  std::optional<GridNetwork> new_network_;
};

}  // namespace feedermarket
