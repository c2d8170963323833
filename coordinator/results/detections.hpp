#pragma once

// Internal: not part of the public interface.

#include "coordinator/results/impact_figures.hpp"

namespace feedermarket {

/// What the agents found wrong during a run, to be scored against the attacks. It needs no twin.
class Detections {
 public:
  void take(const Cycle& cycle);
  /// Fills in when each impact's attacks were detected, and how well they were located.
  void score(const std::vector<Attack>& attacks, const AgentRoster& roster, const Timing& timing,
             std::vector<Impact>& impacts) const;

 private:
  struct Suspected {
    double time_s = 0;
    std::string by;         ///< the event's source and kind
    bool is_alarm = false;  ///< of the PMO, about its meter
  };
  /// An SMO's report of an unscheduled change at its bus.
  struct Reported {
    double time_s = 0;
    AgentId smo{};
  };

  /// In order of time, without the alarms that the end of an attack has caused.
  std::vector<Suspected> true_findings(const std::vector<Attack>& attacks, const Timing& timing) const;
  void locate(const std::vector<Attack>& attacks, const AgentRoster& roster, Impact& impact) const;

  std::vector<Suspected> suspected_;
  std::vector<Reported> reported_;  ///< in order of time
  std::vector<double> cycles_s_;
};

/// The impacts of a run with no twin.
std::vector<Impact> impacts_without_twin(const Scenario& scenario, const Detections& detections);

}  // namespace feedermarket
