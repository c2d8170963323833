#pragma once

#include <set>

#include "coordinator/simulation/clearing.hpp"

namespace feedermarket {

/// Pieces clearings together from the attempts that SMOs make by themselves. It only watches.
class ClearingLog {
 public:
  explicit ClearingLog(Scheduler& scheduler, ThreePhaseGrid* cleared_grid = nullptr)
      : scheduler_(scheduler), cleared_grid_(cleared_grid), members_{{kHead, scheduler.smos()}} {}

  /// The calendar or the PMO calls for a clearing at this time.
  void expect(double due_s, bool scheduled);
  /// A phase that this SMO led, in which this many transmissions were made.
  void take_attempt(AgentId leader, std::vector<Report> reports, std::uint64_t transmissions);
  /// A phase in which the PMO may have solved the market centrally.
  void take_central(const Report& pmo);
  /// Those that have ended since the last call. With `give_up`, also one that no attempt has decided.
  std::vector<Clearing> take_clearings(bool give_up);

 private:
  Clearing& clearing_for(double due_s, bool scheduled);
  void finish(double end_s);

  Scheduler& scheduler_;
  ThreePhaseGrid* cleared_grid_;
  std::set<double> causes_s_;
  std::optional<Clearing> open_;
  double open_cause_s_ = 0, open_until_s_ = 0;
  double decided_cause_s_ = -1, decided_s_ = 0;
  bool roll_was_called_ = false;
  std::map<AgentId, std::vector<AgentId>> members_;  ///< by leader
  Takeovers takeovers_;
  std::vector<Clearing> ended_;
};

}  // namespace feedermarket
