#include "agents/smo/clearing_timers.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {

ClearingTimers::ClearingTimers(AgentId self, std::size_t smos, const Pacing& pacing)
    : self_(self),
      rank_(OperatorRoster::rank_of(self)),
      smos_(smos),
      pacing_(pacing),
      role_(self == kHead ? Role::kLeader : Role::kFollower) {}

/// SMOs stand in order of rank, far enough apart for a call to forestall the next, and all within a quarter of the
/// deadline.
double ClearingTimers::turn_s() const {
  constexpr double kLeastGapS = 0.01;
  return static_cast<double>(rank_) *
         std::min(std::max(pacing_.spread_s, kLeastGapS), pacing_.deadline_s / 4 / static_cast<double>(smos_));
}

/// A living leader may first have to give up on one neighbour, and then on another.
void ClearingTimers::expect_leader(double now_s) {
  lead_s_ = now_s + 2 * pacing_.patience_s + pacing_.mail_wait_s + pacing_.spread_s + turn_s();
}

bool ClearingTimers::move_to(AgentId head, std::size_t rank, std::size_t smos) {
  const bool awaited_schedule = wish_ && wish_->scheduled && !wish_->deadline_s;
  ClearingTimers fresh(self_, smos, pacing_);
  fresh.rank_ = rank;
  fresh.role_ = rank == 0 ? Role::kLeader : Role::kFollower;
  fresh.ballot_ = {head, -1};
  fresh.tree_is_whole_ = false;
  fresh.decided_s_ = decided_s_;
  fresh.free_s_ = free_s_;
  *this = std::move(fresh);
  return awaited_schedule;
}

void ClearingTimers::describe_grid(const GridChanges& changes, std::optional<BusIndex> former) {
  ballot_.changes = changes;
  ballot_.former = former;
}

void ClearingTimers::want(double due_s, bool scheduled) {
  if (wish_) {
    scheduled = scheduled || (wish_->scheduled && !wish_->deadline_s);
    due_s = std::max(due_s, wish_->due_s);
  }
  wish_ = Wish{due_s, scheduled};
  const double start_s = std::max(due_s, free_s_), grace_s = pacing_.mail_wait_s + pacing_.brief_s;
  if (!lapse_s_) lapse_s_ = start_s + pacing_.deadline_s;
  ask_s_.reset();
  if (role_ == Role::kFollower) {
    expect_leader(start_s);
    if (!scheduled) ask_s_ = start_s + grace_s + pacing_.brief_s + 2 * pacing_.spread_s;
  } else {
    // Any other gives those of lower rank the chance to come back.
    lead_s_ = start_s + (rank_ == 0 ? 0 : grace_s + turn_s());
  }
}

bool ClearingTimers::is_in_tree_of(const Ballot& ballot) const {
  return role_ == Role::kFollower && ballot.leader == ballot_.leader && ballot.convened_s == ballot_.convened_s;
}

void ClearingTimers::follow(const Ballot& ballot) {
  role_ = Role::kFollower;
  ballot_ = ballot;
  wish_ = Wish{ballot.due_s, ballot.scheduled, ballot.deadline_s};
  lapse_s_ = ballot.deadline_s + pacing_.patience_s;
  lead_s_.reset();
  ask_s_.reset();
}

ClearingTimers::Move ClearingTimers::lead(double now_s) {
  // A leader under whom this many attempts fail may itself be the trouble, and passes its turn.
  constexpr int kMostAttempts = 3;
  Wish wish = wish_.value_or(Wish{now_s});
  if (!wish.deadline_s) wish.deadline_s = (role_ == Role::kFollower ? wish.due_s : now_s) + pacing_.deadline_s;
  const double deadline_s = wish.deadline_s.value_or(now_s);
  // While anyone is missing, every clearing calls the roll, so that they can rejoin.
  const bool begins = leads() && (std::exchange(roll_is_fresh_, false) || tree_is_whole_);
  if (begins) ++wish.attempts;
  wish_ = wish;
  lead_s_.reset();
  ask_s_.reset();
  ballot_ = {self_, begins ? ballot_.convened_s : now_s, wish.due_s, now_s, deadline_s, wish.scheduled};
  if (now_s >= deadline_s || (!begins && wish.attempts >= kMostAttempts)) return Move::kGiveUp;
  role_ = Role::kLeader;
  return begins ? Move::kBegin : Move::kCallRoll;
}

bool ClearingTimers::seated(double now_s, std::size_t present) {
  stay_busy_until(now_s);
  if (!leads()) {
    expect_leader(now_s);
    return true;
  }
  // Only a majority may clear, or half with the usual head, so that the sides of a partition never both dispatch the
  // feeder.
  if (2 * present + (rank_ == 0 ? 1 : 0) <= smos_) return false;
  tree_is_whole_ = present == smos_;
  roll_is_fresh_ = true;
  lead_s_ = now_s;
  return true;
}

void ClearingTimers::end(Ending ending, double now_s) {
  stay_busy_until(now_s);
  interrupted_ = ending == Ending::kInterrupted;
  if (interrupted_) {
    tree_is_whole_ = false;
    if (leads()) {
      lead_s_ = now_s;
    } else {
      expect_leader(now_s);
    }
    return;
  }
  wish_.reset();
  lead_s_.reset();
  ask_s_.reset();
  lapse_s_.reset();
  if (ending == Ending::kDecided) decided_s_ = ballot_.started_s;
  if (ending == Ending::kAlone) {
    role_ = Role::kOutsider;
    tree_is_whole_ = false;
  }
}

void ClearingTimers::await_award(double now_s) {
  wish_.reset();
  lead_s_.reset();
  ask_s_.reset();
  lapse_s_ = now_s + 2 * pacing_.patience_s + 2 * pacing_.mail_wait_s;
}

}  // namespace feedermarket
