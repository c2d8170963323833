#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "coordinator/plant/switchgear.hpp"

namespace feedermarket {

/// Shows each operator the branches and sources at its own buses.
class SwitchSensors {
 public:
  /// Why they are read.
  struct Occasion {
    bool is_for_all = false;  ///< and not only for those at whose buses something has changed
    bool repeats = false;     ///< see step::Switchgear
    std::vector<AgentId> restarted;
  };

  SwitchSensors(const AgentRoster& roster, const GridNetwork& network);

  /// Returns the operators' reports.
  std::vector<Report> read(const Switchgear& switchgear, const Occasion& occasion, Scheduler& scheduler);

 private:
  struct Station {
    std::vector<ElementId> sensed;    ///< ascending
    std::vector<ElementId> reported;  ///< to the PMO
    step::Switchgear last;
  };

  std::vector<Station> stations_;  ///< by agent id
};

}  // namespace feedermarket
