#include "coordinator/simulation/clearing_log.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {

void ClearingLog::judge_in(std::shared_ptr<const SwitchedFeeder> state, std::optional<BusIndex> former) {
  if (open_ && state != state_) open_was_switched_ = true;
  state_ = std::move(state);
  former_ = former;
}

void ClearingLog::drop_unattempted() {
  if (open_ && open_->attempts == 0) open_.reset();
}

void ClearingLog::expect(double due_s, bool scheduled) {
  causes_s_.insert(due_s);
  if (!scheduled) return;
  // Opened now, it is recorded even if nobody attempts it.
  if (open_) finish(open_until_s_);
  clearing_for(due_s, true);
}

/// SMOs hear of a re-dispatch at different times, so it goes by its cause.
Clearing& ClearingLog::clearing_for(double due_s, bool scheduled) {
  const auto later = causes_s_.upper_bound(due_s);
  const double cause_s = later == causes_s_.begin() ? due_s : *std::prev(later);
  if (open_ && cause_s > open_cause_s_) {
    if (open_->attempts > 0) {
      finish(open_until_s_);
    } else {
      open_.reset();
    }
  }
  if (!open_) {
    open_ = Clearing{std::max(cause_s, decided_s_), scheduled ? "schedule" : "redispatch"};
    open_->whole.status = primary::Status::kInterrupted;
    open_cause_s_ = cause_s;
    open_until_s_ = open_->time_s;
    roll_was_called_ = false;
    open_was_switched_ = false;
  }
  return *open_;
}

void ClearingLog::take_attempt(AgentId leader, std::vector<Report> reports, std::uint64_t transmissions) {
  std::optional<record::Attempt> found;
  std::vector<AgentId> adopters;
  double end_s = 0;
  for (const Report& report : reports) {
    for (const Record& record : report.records) {
      if (const auto* attempt = std::get_if<record::Attempt>(&record)) found = *attempt;
      if (const auto* adopted = std::get_if<record::Adopted>(&record)) {
        adopters.push_back(report.agent);
        end_s = std::max(end_s, adopted->time_s);
      }
    }
  }
  if (!found) {
    // The leader has given up, or was lost on the way.
    if (open_ && !scheduler_.alive(leader)) ++open_->attempts;
    return;
  }
  const record::Attempt attempt = *found;
  const Ballot& ballot = attempt.ballot;
  // A minority that stands after the others have cleared is in the events, and is no clearing of the feeder.
  if (!attempt.quorum && (is_decided(ballot.due_s) || ballot.due_s < open_cause_s_)) return;
  Clearing& clearing = clearing_for(ballot.due_s, ballot.scheduled);
  clearing.messages += transmissions;
  if (attempt.quorum || clearing.attempts == 0) open_until_s_ = std::max(end_s, attempt.ended_s);
  if (attempt.roll_call) {
    if (attempt.quorum || clearing.attempts == 0) {
      ++clearing.attempts;
      clearing.roll_call_s += attempt.ended_s - ballot.started_s;
    }
    if (!attempt.quorum) {
      clearing.whole.status = primary::Status::kNoQuorum;
      clearing.members.clear();
      return;
    }
    const Roll roll = roll_of(std::move(reports), leader);
    members_[leader] = roll.members;
    takeovers_.note(roll, attempt.ended_s, scheduler_);
    roll_was_called_ = true;
    return;
  }
  if (!std::exchange(roll_was_called_, false)) ++clearing.attempts;
  const int earlier_iterations = clearing.whole.iterations;
  clearing.members = members_[leader];
  clearing.whole = merge_parts(std::move(reports), leader, clearing.members.size(), false);
  clearing.whole.iterations += earlier_iterations;
  clearing.adopters = std::move(adopters);
  if (clearing.whole.status == primary::Status::kInterrupted && clearing.adopters.empty()) {
    if (attempt.ended_s < ballot.deadline_s) return;
    clearing.whole.status = primary::Status::kMissedDeadline;
  }
  decided_cause_s_ = open_cause_s_;
  decided_s_ = open_until_s_;
  finish(open_until_s_);
}

void ClearingLog::take_central(const Report& pmo) {
  for (const Record& record : pmo.records) {
    const auto* cleared = std::get_if<record::Cleared>(&record);
    if (cleared == nullptr) continue;
    Clearing& clearing = clearing_for(pmo.clock_s, false);
    clearing.attempts = 1;
    clearing.whole = *cleared;
    clearing.members = bidders_of(*cleared, *scheduler_.roster().feeder_model());
    clearing.messages = clearing.members.size() + pmo.effort.transmissions;
    double end_s = pmo.clock_s;
    for (const Record& other : pmo.records) {
      const auto* award = std::get_if<record::MailArrival>(&other);
      if (award == nullptr) continue;
      end_s = std::max(end_s, award->time_s);
      if (clearing.optimal()) clearing.adopters.push_back(award->to);
    }
    finish(end_s);
  }
}

void ClearingLog::finish(double end_s) {
  Clearing& clearing = ended_.emplace_back(std::exchange(open_, std::nullopt).value_or(Clearing{}));
  clearing.latency_s = std::max(end_s - clearing.time_s, 0.0);
  clearing.roll_call_s = std::min(clearing.roll_call_s, clearing.latency_s);
  clearing.former = former_;
  judge_in_state(clearing);
  if (open_was_switched_ && clearing.whole.status == primary::Status::kInterrupted)
    clearing.detail = "the feeder was switched before it ended";
}

void ClearingLog::judge_in_state(Clearing& clearing) const {
  if (!state_ && clearing.whole.abnormal.empty()) return judge(clearing, *feeder_, cleared_grid_);
  const std::shared_ptr<const FeederModel>& model = scheduler_.roster().feeder_model();
  judge_switched(clearing, *SwitchedFeeder::of(model, clearing.whole.abnormal),
                 state_ ? *state_ : *SwitchedFeeder::of(model, {}), *feeder_, cleared_grid_);
}

std::vector<Clearing> ClearingLog::take_clearings(bool give_up) {
  if (give_up && open_) finish(open_until_s_);
  return std::exchange(ended_, {});
}

}  // namespace feedermarket
