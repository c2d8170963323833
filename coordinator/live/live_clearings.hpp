#pragma once

// Internal: not part of the public interface.

#include <map>
#include <set>

#include "agents/live_messages.hpp"
#include "coordinator/simulation/market_logs.hpp"

namespace feedermarket {

/// In a live run the records of a clearing come one by one, and in any order. This gathers them, and hands each attempt
/// to a ClearingLog when it is whole, in the order in which they began.
class LiveClearings {
 public:
  /// The scheduler and the grid outlive it.
  LiveClearings(Scheduler& scheduler, ThreePhaseGrid* cleared_grid, const Pacing& pacing);

  /// At `time_s` the calendar or the PMO has called for a clearing at `due_s`.
  void expect(double time_s, double due_s, bool scheduled);
  /// As MarketLogs::follow().
  void follow(const std::shared_ptr<const SwitchedFeeder>& state, double due_s) { log_.follow(state, due_s); }
  void take(AgentId smo, live::AttemptPart&& part);
  /// Takes the PMO's central clearings, and the arrivals of their awards.
  void take(const Report& report);
  /// Hands over nothing before this time, since older records may still be on their way.
  void hold_until(double time_s) { held_until_s_ = time_s; }

  /// Hands over what has begun by this time and is whole, or will never be. The calendar's causes up to then must be
  /// known.
  void hand_over(double now_s);
  bool is_waiting() const { return !queue_.empty(); }
  /// Those that have ended since the last call. At the run's end, also one that no attempt has decided.
  std::vector<Clearing> take_clearings(bool is_at_end) { return log_.take_clearings(is_at_end); }

 private:
  struct Cause {
    double due_s = 0;
    bool scheduled = true;
  };
  struct Attempt {
    live::AttemptId id;
    std::map<AgentId, live::AttemptPart> parts;
  };
  struct CentralClearing {
    Report pmo;
    std::set<AgentId> unawarded;
  };
  using Item = std::variant<Cause, Attempt, CentralClearing>;

  void match_awards(double now_s);
  bool is_whole(const Attempt& attempt, double now_s) const;
  bool is_ready(double time_s, const Item& item, double now_s) const;
  const std::vector<AgentId>& members_under(AgentId leader) const;
  void log(Attempt&& attempt);

  Scheduler& scheduler_;
  Pacing pacing_;
  MarketLogs log_;
  std::multimap<double, Item> queue_;                ///< by the time at which each began
  std::map<AgentId, std::vector<AgentId>> members_;  ///< by leader, at its last roll call
  std::vector<record::MailArrival> awards_;          ///< of central clearings that are not in the queue yet
  double held_until_s_ = 0;
  double handed_over_s_ = -1;  ///< when the last attempt began that the log has
  double interval_s_ = 0;      ///< when the last primary interval began that the log knows of
};

}  // namespace feedermarket
