#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// When an SMO clears, and under whom: its timers, and what it knows of the leader. docs/methods/survival.md tells the
/// protocol.
class ClearingTimers {
 public:
  enum class Ending : std::uint8_t {
    kDecided,      ///< a majority has a schedule, or knows that there is none
    kInterrupted,  ///< the leader, or else another, will try again
    kAlone,        ///< there is no majority within reach
  };
  enum class Move : std::uint8_t { kCallRoll, kBegin, kGiveUp };

  ClearingTimers(AgentId self, std::size_t smos, const Pacing& pacing);

  const Ballot& ballot() const { return ballot_; }
  bool leads() const { return role_ == Role::kLeader; }
  /// It takes part in no clearing before this.
  double free_s() const { return free_s_; }
  void stay_busy_until(double time_s) { free_s_ = std::max(free_s_, time_s); }
  bool was_interrupted() const { return interrupted_; }
  bool wants_clearing() const { return wish_.has_value(); }

  /// The grid has changed, and it now has this rank among so many SMOs. It has no tree until the next roll call, and
  /// no reason to clear. Returns whether it had been waiting for a scheduled clearing.
  bool move_to(AgentId head, std::size_t rank, std::size_t smos);
  /// Adds to its own ballot what it knows of the grid.
  void describe_grid(const GridChanges& changes, std::optional<BusIndex> former);

  /// A reason to clear has arisen.
  void want(double due_s, bool scheduled);
  /// Whether it may take part under this ballot. It never does for a clearing that it has seen decided.
  bool accepts(const Ballot& ballot) const { return !decided_s_ || ballot.due_s > *decided_s_; }
  bool is_in_tree_of(const Ballot& ballot) const;
  void follow(const Ballot& ballot);
  /// When lead_s() has come. Sets the ballot.
  Move lead(double now_s);
  /// Its part in a roll call is over. Only the leader knows how many are `present`. Returns whether the clearing goes
  /// on.
  bool seated(double now_s, std::size_t present);
  void end(Ending ending, double now_s);
  /// With the central solver: it has handed in its bid.
  void await_award(double now_s);

  std::optional<double> lead_s() const { return lead_s_; }
  /// When to ask the leader for the re-dispatch.
  std::optional<double> ask_s() const { return ask_s_; }
  void asked() { ask_s_.reset(); }
  /// When its schedule lapses, unless a clearing is decided first.
  std::optional<double> lapse_s() const { return lapse_s_; }
  void lapsed() { lapse_s_.reset(); }

 private:
  enum class Role : std::uint8_t { kLeader, kFollower, kOutsider };
  struct Wish {
    double due_s = 0;
    bool scheduled = true;
    std::optional<double> deadline_s;  ///< from its first attempt
    int attempts = 0;
  };

  double turn_s() const;
  void expect_leader(double now_s);

  AgentId self_;
  std::size_t rank_;
  std::size_t smos_;
  Pacing pacing_;
  Role role_;
  Ballot ballot_;
  bool tree_is_whole_ = true, roll_is_fresh_ = false, interrupted_ = false;
  std::optional<Wish> wish_;
  std::optional<double> decided_s_;  ///< when the last decided clearing started
  double free_s_ = 0;
  std::optional<double> lead_s_, ask_s_, lapse_s_;
};

}  // namespace feedermarket
