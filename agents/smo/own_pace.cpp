// An SMO that acts on its own timers and the messages that reach it.

#include <algorithm>
#include <utility>

#include "agents/smo/smo.hpp"

namespace feedermarket {
namespace {

/// Stops the timer if it has run out.
bool rings(std::optional<double>& timer_s, double now_s) {
  if (!timer_s || *timer_s > now_s) return false;
  timer_s.reset();
  return true;
}

}  // namespace

void Smo::tick(const step::Tick& step, Context& context) {
  const double start_s = context.now_s(), cutoff_s = start_s + rules_.pacing.mail_wait_s;
  tick_ = step;
  market_.close_round();
  if (step.price_due) heard_pmo_ = false;
  // Its neighbours do not wait for an SMA that is known to be silent; only its own dispatch does.
  std::optional<double> can_bid_s, can_dispatch_s;
  context.await_mail(cutoff_s, [&] {
    const bool has_price = heard_pmo_ || !step.price_due;
    if (!can_bid_s && has_price && !market_.lacks_offer(false)) can_bid_s = context.now_s();
    if (!can_dispatch_s && !market_.lacks_offer(true)) can_dispatch_s = context.now_s();
    return !can_bid_s || !can_dispatch_s;
  });
  market_.screen(step.multipliers(), context);
  timers_.stay_busy_until(step.price_due ? can_bid_s.value_or(cutoff_s) : start_s);
  if (step.price_due) {
    miss_price(context);
    want_clearing(start_s, true);
  }
  if (step.price_due || !can_dispatch_s || !changes_.empty()) {
    dispatch_s_ = can_dispatch_s.value_or(cutoff_s);
  } else {
    send_setpoints(step.multipliers(), step.valid_until_s, context);
  }
}

void Smo::want_clearing(double due_s, bool scheduled) {
  if (rules_.solver != Solver::kCentral) return timers_.want(due_s, scheduled);
  bid_s_ = std::max(due_s, timers_.free_s());
}

void Smo::wake(const step::Wake& step, Context& context) {
  const step::Tick now = tick_.value_or(step::Tick{});
  context.read_mail();
  const double now_s = context.now_s();
  if (step.may_lead) {
    if (timers_.lead_s().value_or(now_s + 1) <= now_s) lead(context);
    return;
  }
  if (timers_.ask_s().value_or(now_s + 1) <= now_s) {
    timers_.asked();
    context.send(timers_.ballot().leader, mail::Ask{});
  }
  if (timers_.lapse_s().value_or(now_s + 1) <= now_s) {
    // The others may have cleared without it, and then assume its baselines.
    timers_.lapsed();
    context.record(record::Notice{now_s, Suspicion::kNoClearing, id_});
    change_schedule({now_s});
  }
  if (rings(bid_s_, now_s)) {
    clear({now.multipliers()}, context);
    timers_.await_award(now_s);
  }
  bool due = rings(dispatch_s_, now_s);
  for (; !changes_.empty() && changes_.front().time_s <= now_s; changes_.pop_front()) {
    Change& change = changes_.front();
    due = due || award_ || change.award;
    award_ = std::move(change.award);
    if (change.report) context.send(kPmo, *change.report);
  }
  if (due) send_setpoints(now.multipliers(), now.valid_until_s, context);
}

void Smo::change_schedule(Change change) {
  const auto later =
      std::find_if(changes_.begin(), changes_.end(), [&](const Change& it) { return it.time_s > change.time_s; });
  changes_.insert(later, std::move(change));
}

void Smo::call_under(const Ballot& ballot) {
  // Each clearing gives every neighbour a new chance, unless it takes the place of one that was interrupted.
  if (std::exchange(called_for_s_, ballot.due_s) != ballot.due_s && !timers_.was_interrupted()) roll_call_.forgive();
  roll_call_.serve(ballot, rules_.pacing.brief_s);
}

void Smo::lead(Context& context) {
  context.wait_until(timers_.free_s());
  const ClearingTimers::Move move = timers_.lead(context.now_s());
  call_under(timers_.ballot());
  if (move == ClearingTimers::Move::kBegin) return begin(true, context);
  if (move == ClearingTimers::Move::kGiveUp) {
    timers_.end(ClearingTimers::Ending::kAlone, context.now_s());
    return change_schedule({context.now_s()});
  }
  calling_ = true;
  roll_call_.lead(context);
}

void Smo::answer_summons(const Envelope& message, Context& context) {
  const auto* start = std::get_if<peer::Begin>(&message.body);
  const Ballot& ballot = start != nullptr ? start->ballot : std::get<peer::Convene>(message.body).ballot;
  context.wait_until(timers_.free_s());
  const bool fits = start == nullptr || (timers_.is_in_tree_of(ballot) && position_.parent == message.from);
  if (!fits || !timers_.accepts(ballot)) {
    if (start == nullptr || start->quorum) context.send(message.from, peer::Refuse{});
    return;
  }
  context.read_mail();
  timers_.follow(ballot);
  call_under(ballot);
  if (start != nullptr) return begin(start->quorum, context);
  calling_ = true;
  roll_call_.take(message, context);
}

void Smo::finish_roll_call(Context& context) {
  const bool quorum = timers_.seated(context.now_s(), roll_call_.present());
  if (timers_.leads()) context.record(record::Attempt{timers_.ballot(), context.now_s(), true, quorum});
  if (quorum) return;
  context.record(record::Notice{context.now_s(), Suspicion::kNoQuorum, id_});
  begin(false, context);
}

void Smo::begin(bool quorum, Context& context) {
  for (const BusIndex bus : position_.buses) {
    for (const primary::BusPosition& child : area_cache_->bus_data(bus).local_bus().below) {
      if (!std::binary_search(position_.buses.begin(), position_.buses.end(), child.bus))
        context.send(area_cache_->host(child.bus), peer::Begin{timers_.ballot(), quorum});
    }
  }
  stopped_s_.reset();
  if (quorum) return clear({tick_.value_or(step::Tick{}).multipliers(), timers_.ballot().deadline_s}, context);
  // Whether or not a majority clears elsewhere, it would assume the baselines.
  timers_.end(ClearingTimers::Ending::kAlone, context.now_s());
  change_schedule({context.now_s()});
}

void Smo::finish_clearing(primary::Status status, Context& context) {
  context.wait_until(stopped_s_.value_or(0));
  const double now_s = context.now_s();
  const bool decided = status != primary::Status::kInterrupted && (timers_.leads() || stopped_s_);
  if (timers_.leads()) context.record(record::Attempt{timers_.ballot(), now_s});
  timers_.end(decided ? ClearingTimers::Ending::kDecided : ClearingTimers::Ending::kInterrupted, now_s);
  if (status != primary::Status::kOptimal) return;
  Change change{now_s, std::exchange(next_award_, std::nullopt)};
  if (next_schedule_) change.report = {next_schedule_->import_mw, coefficients_};
  change_schedule(std::move(change));
  context.record(record::Adopted{now_s});
}

void Smo::set_timers(Context& context) const {
  record::Timers timers{changes_.empty() ? std::nullopt : std::optional(changes_.front().time_s), timers_.lead_s()};
  for (const std::optional<double>& timer_s : {dispatch_s_, bid_s_, timers_.ask_s(), timers_.lapse_s()}) {
    if (timer_s) timers.wake_s = std::min(*timer_s, timers.wake_s.value_or(*timer_s));
  }
  context.record(timers);
}

}  // namespace feedermarket
