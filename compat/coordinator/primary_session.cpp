#include "compat/coordinator/primary_session.hpp"

#include <algorithm>
#include <utility>

#include "agents/solvers/capabilities.hpp"
#include "support/holds.hpp"

namespace feedermarket {
namespace {

using primary::Status;

/// A leader under whom this many attempts fail may itself be the trouble, and passes its turn.
constexpr int kAttemptsPerLeader = 3;
constexpr int kMostAttempts = 2 * kAttemptsPerLeader;

}  // namespace

Clearing PrimarySession::clear(std::string_view trigger, ProfileMultipliers multipliers, double allowed_s) {
  const AgentRoster& roster = scheduler_.roster();
  Clearing clearing{scheduler_.now_s(), trigger};
  const double deadline_s = clearing.time_s + allowed_s;
  const std::uint64_t sent_before = scheduler_.transmissions();
  if (!capabilities_of(std::get<PmoSetup>(roster.agents.front().role).primary.solver).is_peer_to_peer) {
    solve_centrally(clearing, multipliers, deadline_s);
  } else {
    negotiate(clearing, multipliers, deadline_s);
  }
  if (scheduler_.now_s() >= deadline_s) {
    clearing.whole.status = Status::kMissedDeadline;
    scheduler_.set_time(deadline_s);
  }
  clearing.latency_s = scheduler_.now_s() - clearing.time_s;
  clearing.roll_call_s = std::min(clearing.roll_call_s, clearing.latency_s);
  clearing.messages = scheduler_.transmissions() - sent_before;
  judge(clearing, roster.feeder_model()->feeder(), cleared_grid_);
  if (clearing.adopted()) clearing.adopters = clearing.members;
  return clearing;
}

void PrimarySession::solve_centrally(Clearing& clearing, ProfileMultipliers multipliers, double deadline_s) {
  scheduler_.step_smos([&](AgentId) { return step::Clear{multipliers, deadline_s}; });
  clearing.attempts = 1;
  clearing.whole = merge_parts(scheduler_.step_pmo(step::Solve{multipliers}), kPmo, 1, true);
  // The clearing is over when the awards have arrived.
  scheduler_.step_smos([](AgentId) { return step::Listen{}; });
  clearing.members = bidders_of(clearing.whole, *scheduler_.roster().feeder_model());
}

void PrimarySession::negotiate(Clearing& clearing, ProfileMultipliers multipliers, double deadline_s) {
  std::vector<AgentId> barred;
  int iterations = 0;
  do {
    if (++clearing.attempts == kAttemptsPerLeader + 1) barred.push_back(leader_);
    // While anyone is missing, every clearing calls the roll, so that they can rejoin.
    if (members_.size() < scheduler_.smos().size()) {
      const double start_s = scheduler_.now_s();
      const bool quorum = call_roll(deadline_s, barred);
      clearing.roll_call_s += scheduler_.now_s() - start_s;
      if (!quorum) {
        clearing.whole.status = Status::kNoQuorum;
        return;
      }
    }
    clearing.members = members_;
    clearing.whole = merge_parts(scheduler_.step(members_,
                                                 [&](AgentId) {
                                                   return step::Clear{multipliers, deadline_s};
                                                 }),
                                 leader_, members_.size(), true);
    clearing.whole.iterations = iterations += clearing.whole.iterations;
    if (clearing.whole.status == Status::kInterrupted) members_.clear();
  } while (members_.empty() && clearing.attempts < kMostAttempts && scheduler_.now_s() < deadline_s);
}

/// SMOs stand in order of rank, each when it has waited in vain to be called. Only a majority may clear, or half
/// with the usual head, so that the sides of a partition never both dispatch the feeder.
bool PrimarySession::call_roll(double deadline_s, const std::vector<AgentId>& barred) {
  const std::size_t smos = scheduler_.smos().size();
  std::vector<AgentId> called = barred;
  for (const AgentId candidate : scheduler_.smos()) {
    if (!scheduler_.alive(candidate) || holds(called, candidate)) continue;
    if (scheduler_.now_s() >= deadline_s) break;
    const Roll roll = roll_of(scheduler_.step({candidate}, [](AgentId) { return step::Lead{}; }), candidate);
    members_ = roll.members;
    if (2 * members_.size() + (candidate == kHead ? 1 : 0) > smos) {
      leader_ = candidate;
      takeovers_.note(roll, scheduler_.now_s(), scheduler_);
      return true;
    }
    called.insert(called.end(), members_.begin(), members_.end());
  }
  members_.clear();
  return false;
}

}  // namespace feedermarket
