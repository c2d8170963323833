#pragma once

#include <set>

#include "coordinator/simulation/clearing.hpp"

namespace feedermarket {

/// Pieces clearings together from the attempts that SMOs make by themselves. It only watches.
class ClearingLog {
 public:
  explicit ClearingLog(Scheduler& scheduler, ThreePhaseGrid* cleared_grid = nullptr)
      : scheduler_(scheduler),
        feeder_(&scheduler.roster().feeder_model()->feeder()),
        cleared_grid_(cleared_grid),
        members_{{kHead, scheduler.smos()}} {}

  /// Balanced clearings are checked on this feeder from now on. It must last until the next call.
  void judge_on(const Feeder& feeder) { feeder_ = &feeder; }
  /// From now on the grid is in this state, which is null for the normal one. With a `former` this is an island's log.
  void judge_in(std::shared_ptr<const SwitchedFeeder> state, std::optional<BusIndex> former);
  /// Its market has ceased to be, so a clearing that nobody has begun is not missed.
  void drop_unattempted();
  /// The calendar or the PMO calls for a clearing at this time.
  void expect(double due_s, bool scheduled);
  /// A phase that this SMO led, in which this many transmissions were made.
  void take_attempt(AgentId leader, std::vector<Report> reports, std::uint64_t transmissions);
  /// A phase in which the PMO may have solved the market centrally.
  void take_central(const Report& pmo);
  /// Whether the last clearing that was decided has the same cause as one that fell due at this time.
  bool is_decided(double due_s) const {
    return causes_s_.upper_bound(due_s) == causes_s_.upper_bound(decided_cause_s_);
  }
  /// Those that have ended since the last call. With `give_up`, also one that no attempt has decided.
  std::vector<Clearing> take_clearings(bool give_up);

 private:
  Clearing& clearing_for(double due_s, bool scheduled);
  void finish(double end_s);
  void judge_in_state(Clearing& clearing) const;

  Scheduler& scheduler_;
  const Feeder* feeder_;
  ThreePhaseGrid* cleared_grid_;
  std::shared_ptr<const SwitchedFeeder> state_;
  std::optional<BusIndex> former_;
  std::set<double> causes_s_;
  std::optional<Clearing> open_;
  double open_cause_s_ = 0, open_until_s_ = 0;
  double decided_cause_s_ = -1, decided_s_ = 0;
  bool roll_was_called_ = false;
  bool open_was_switched_ = false;                   ///< the grid has changed its state since that clearing was opened
  std::map<AgentId, std::vector<AgentId>> members_;  ///< by leader
  Takeovers takeovers_;
  std::vector<Clearing> ended_;
};

}  // namespace feedermarket
