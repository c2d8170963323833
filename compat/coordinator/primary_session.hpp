#pragma once

#include "coordinator/simulation/clearing.hpp"

namespace feedermarket {

/// For conducted runs and single clearings. Plays the SMOs' timers through primary clearings: when to start, when to
/// call the roll after an interruption, and whose turn it is to lead. The SMOs find out by themselves who is there, and
/// decide the dispatch.
class PrimarySession {
 public:
  explicit PrimarySession(Scheduler& scheduler, ThreePhaseGrid* cleared_grid = nullptr)
      : scheduler_(scheduler), cleared_grid_(cleared_grid), members_(scheduler.smos()) {}

  /// Clears the market on the offers and the broadcast that the SMOs hold.
  Clearing clear(std::string_view trigger, ProfileMultipliers multipliers, double allowed_s);

 private:
  void negotiate(Clearing& clearing, ProfileMultipliers multipliers, double deadline_s);
  void solve_centrally(Clearing& clearing, ProfileMultipliers multipliers, double deadline_s);
  bool call_roll(double deadline_s, const std::vector<AgentId>& barred);

  Scheduler& scheduler_;
  ThreePhaseGrid* cleared_grid_;
  std::vector<AgentId> members_;  ///< empty when the tree must be built anew
  AgentId leader_ = kHead;
  Takeovers takeovers_;
};

}  // namespace feedermarket
