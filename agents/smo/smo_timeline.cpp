#include "agents/smo/smo_timeline.hpp"

#include <algorithm>
#include <utility>

#include "agents/solvers/capabilities.hpp"
#include "agents/switching/grid_changes.hpp"

namespace feedermarket {

namespace {

bool has_run_out(std::optional<double> timer_s, double now_s) { return timer_s && *timer_s <= now_s; }

/// The same, and stops the timer if it has.
bool stop_if_run_out(std::optional<double>& timer_s, double now_s) {
  if (!has_run_out(timer_s, now_s)) return false;
  timer_s.reset();
  return true;
}

}  // namespace

SmoTimeline::SmoTimeline(SmoMarkets& markets)
    : markets_(markets),
      pacing_(markets.rules().pacing),
      timers_(markets.id(), markets.smos(), pacing_),
      switchgear_(markets.id(), markets.smos()) {}

void SmoTimeline::handle(const Envelope& message, Context& context) {
  const bool was_busy = markets_.busy();
  const auto redispatch = [&](const mail::Ask&) {
    if (!timers_.wants_clearing()) want_clearing(context.now_s(), false);
  };
  std::visit(Overloaded{
                 [&](const mail::Offer& offer) { markets_.secondary().revise(message.from, offer); },
                 [&](const mail::Reading& reading) { markets_.secondary().take(message.from, reading); },
                 [&](const mail::Broadcast& broadcast) { hear(broadcast, context); },
                 [&](const mail::Award& award) { take_award(award, context.now_s()); },
                 redispatch,
                 [&](const mail::Changes& news) { switchgear_.learn(news.changes); },
                 [&](const mail::SwitchOrder& order) { SmoSwitchgear::carry_out(order, context); },
                 [&](const step::Switchgear& step) { switchgear_.sense(step, context); },
                 [&](const step::Tick& step) { tick(step, context); },
                 [&](const step::Wake& step) { wake(step, context); },
                 [&](const step::Settle& step) { settle(step, context); },
                 [&](const step::TapUpdate& step) { markets_.update_taps(step); },
                 [&](const peer::Convene&) { answer_summons(message, context); },
                 [&](const peer::Begin&) { answer_summons(message, context); },
                 [&](const auto&) { take_peer_message(message, context); },
             },
             message.body);
  if (is_mail(message)) return;
  if (markets_.busy()) {
    // In a live run the secondary market goes on during a clearing.
    if (was_busy && message.from == kCoordinator) report_timers(context);
    return;
  }
  if (std::optional<SmoMarkets::Result> result = markets_.conclude_clearing(true, context))
    finish_clearing(std::move(*result), context);
  markets_.follow_roll_call();
  if (std::exchange(in_roll_call_, false)) finish_roll_call(context);
  for (const Reason& reason : std::exchange(postponed_, {})) want_clearing(reason.due_s, reason.scheduled);
  follow_grid(context.now_s());
  report_timers(context);
}

void SmoTimeline::tick(const step::Tick& step, Context& context) {
  LocalMarket& secondary = markets_.secondary();
  tick_ = step;
  opening_ = {context.now_s()};
  secondary.expect(step.members);
  secondary.close_round();
  if (step.price_due) markets_.expect_broadcast();
  context.after_mail(
      opening_.start_s + pacing_.mail_wait_s, [this, &context] { return lacks_mail_of_interval(context); },
      [this, &context] { open_interval(context); });
}

bool SmoTimeline::lacks_mail_of_interval(const Context& context) {
  const double now_s = context.now_s();
  const LocalMarket& secondary = markets_.secondary();
  const bool has_price = markets_.has_heard_pmo() || !tick_.price_due;
  // Its neighbours do not wait for an SMA that is known to be silent; only its own dispatch does.
  if (!opening_.can_bid_s && has_price && !secondary.lacks_offer(false)) opening_.can_bid_s = now_s;
  if (!opening_.can_dispatch_s && !secondary.lacks_offer(true)) opening_.can_dispatch_s = now_s;
  return !opening_.can_bid_s || (!opening_.can_dispatch_s && context.can_act_earlier());
}

void SmoTimeline::open_interval(Context& context) {
  const double cutoff_s = opening_.start_s + pacing_.mail_wait_s;
  markets_.secondary().screen(tick_.multipliers(), context);
  timers_.stay_busy_until(tick_.price_due ? opening_.can_bid_s.value_or(cutoff_s) : opening_.start_s);
  if (tick_.price_due) {
    markets_.check_pmo_was_heard(context);
    want_clearing(opening_.start_s, true);
  }
  if (tick_.price_due || !opening_.can_dispatch_s || !changes_.empty()) {
    dispatch_s_ = opening_.can_dispatch_s.value_or(cutoff_s);
  } else {
    markets_.send_setpoints(tick_.multipliers(), tick_.valid_until_s, context);
  }
}

void SmoTimeline::wake(const step::Wake& step, Context& context) {
  context.read_mail();
  const double now_s = context.now_s();
  follow_grid(now_s);
  if (step.may_lead) {
    if (has_run_out(timers_.lead_s(), now_s)) lead(context);
    return;
  }
  if (has_run_out(timers_.ask_s(), now_s)) {
    timers_.asked();
    context.send(timers_.ballot().leader, mail::Ask{});
  }
  if (has_run_out(lapse_s(), now_s)) {
    // The others may have cleared without it, and then assume its baselines.
    timers_.lapsed();
    context.record(record::Notice{now_s, Suspicion::kNoClearing, markets_.id()});
    change_schedule({now_s});
  }
  if (stop_if_run_out(bid_s_, now_s)) {
    markets_.begin_clearing(tick_.multipliers(), 0, context);
    timers_.await_award(now_s);
  }
  bool dispatches = stop_if_run_out(dispatch_s_, now_s);
  for (; !changes_.empty() && changes_.front().time_s <= now_s; changes_.pop_front()) {
    Change& change = changes_.front();
    dispatches = dispatches || markets_.has_award() || change.award;
    markets_.put_in_force(std::move(change.award));
    if (change.report) context.send(kPmo, *change.report);
  }
  if (dispatches) markets_.send_setpoints(tick_.multipliers(), tick_.valid_until_s, context);
}

void SmoTimeline::settle(const step::Settle& step, Context& context) {
  LocalMarket& secondary = markets_.secondary();
  secondary.take_voltage_factors(step.voltage_factors);
  secondary.take_corrections(step.corrections);
  secondary.forget_readings();
  metering_ = {context.now_s(), step.pace == Pace::kOwn, step.score, step.reports};
  if (!step.measurements.empty()) context.send(kPmo, mail::Measurements{step.measurements});
  context.after_mail(
      metering_.time_s + pacing_.mail_wait_s, [this, &context] { return lacks_readings(context); },
      [this, &context] { bill(context); });
}

bool SmoTimeline::lacks_readings(const Context& context) {
  if (!metering_.awaits_readings) return false;
  const LocalMarket& secondary = markets_.secondary();
  // A real wait for an SMA that is known to be silent would hold up the others' setpoints.
  return context.can_act_earlier() ? secondary.lacks_reading() : secondary.lacks_expected_reading();
}

void SmoTimeline::bill(Context& context) {
  context.record(markets_.secondary().bill(metering_.scores));
  if (context.now_s() < switched_until_s_) markets_.secondary().excuse_trips();
  if (metering_.reports) markets_.send_report(tick_.multipliers(), metering_.time_s, context);
}

void SmoTimeline::hear(const mail::Broadcast& broadcast, Context& context) {
  const bool believed = markets_.hear(broadcast, context);
  if (believed && broadcast.redispatch && !markets_.former())
    want_clearing(context.now_s() + pacing_.response_s, false);
}

void SmoTimeline::take_award(const mail::Award& award, double now_s) {
  if (markets_.former()) return;
  timers_.lapsed();
  if (std::optional<PrimaryAward> own = markets_.award_from(award)) change_schedule({now_s, std::move(own)});
}

void SmoTimeline::take_peer_message(const Envelope& message, Context& context) {
  if (markets_.is_for_roll_call(message)) return markets_.roll_call().take(message, context);
  // No iterate that is meant for it comes before Begin.
  if (!markets_.solver().running()) return;
  if (std::holds_alternative<peer::Stop>(message.body)) stopped_s_ = message.arrival_s;
  markets_.solver().take(message, context);
}

void SmoTimeline::follow_grid(double now_s) {
  if (switchgear_.take_news()) switched_until_s_ = now_s + pacing_.switching_s();
  if (switchgear_.known().empty() || markets_.busy()) return;
  const Abnormal abnormal = abnormal_in(switchgear_.known());
  if (abnormal == markets_.abnormal()) return;
  if (!markets_.move_to(abnormal)) {
    // A schedule of another market says nothing of this one.
    changes_.clear();
    change_schedule({now_s});
  }
  const bool awaited_schedule = timers_.move_to(markets_.head(), markets_.rank(), markets_.smos());
  bid_s_.reset();
  want_clearing(now_s + pacing_.response_s, awaited_schedule);
}

bool SmoTimeline::agrees_on_grid(const Ballot& ballot, Context& context) {
  switchgear_.learn(ballot.changes);
  follow_grid(context.now_s());
  if (abnormal_in(ballot.changes) == markets_.abnormal()) return true;
  context.send(ballot.leader, mail::Changes{switchgear_.known()});
  return false;
}

void SmoTimeline::want_clearing(double due_s, bool scheduled) {
  if (!markets_.is_supplied()) return;
  if (markets_.busy()) {
    postponed_.push_back({due_s, scheduled});
  } else if (capabilities_of(markets_.rules().solver).is_peer_to_peer) {
    timers_.want(due_s, scheduled);
  } else {
    bid_s_ = std::max(due_s, timers_.free_s());
  }
}

void SmoTimeline::change_schedule(Change change) {
  const auto later =
      std::find_if(changes_.begin(), changes_.end(), [&](const Change& it) { return it.time_s > change.time_s; });
  changes_.insert(later, std::move(change));
}

void SmoTimeline::call_under(const Ballot& ballot) {
  // Each clearing gives every neighbour a new chance, unless it takes the place of one that was interrupted.
  const bool is_new = std::exchange(called_for_s_, ballot.due_s) != ballot.due_s;
  if (is_new && !timers_.was_interrupted()) markets_.roll_call().forgive();
  markets_.roll_call().serve(ballot, pacing_.brief_s);
}

void SmoTimeline::lead(Context& context) {
  context.wait_until(timers_.free_s());
  const ClearingTimers::Move move = timers_.lead(context.now_s());
  timers_.describe_grid(switchgear_.known(), markets_.former());
  call_under(timers_.ballot());
  if (move == ClearingTimers::Move::kBegin) return begin(true, context);
  if (move == ClearingTimers::Move::kGiveUp) {
    timers_.end(ClearingTimers::Ending::kAlone, context.now_s());
    return change_schedule({context.now_s()});
  }
  in_roll_call_ = true;
  markets_.roll_call().lead(context);
}

void SmoTimeline::answer_summons(const Envelope& message, Context& context) {
  const auto* start = std::get_if<peer::Begin>(&message.body);
  const Ballot& ballot = start != nullptr ? start->ballot : std::get<peer::Convene>(message.body).ballot;
  context.wait_until(timers_.free_s());
  const bool agrees = agrees_on_grid(ballot, context);
  const bool fits = start == nullptr || (timers_.is_in_tree_of(ballot) && markets_.parent() == message.from);
  if (!agrees || !fits || !timers_.accepts(ballot)) {
    if (start == nullptr || start->quorum) context.send(message.from, peer::Refuse{});
    return;
  }
  context.read_mail();
  timers_.follow(ballot);
  call_under(ballot);
  if (start != nullptr) return begin(start->quorum, context);
  in_roll_call_ = true;
  markets_.roll_call().take(message, context);
}

void SmoTimeline::finish_roll_call(Context& context) {
  const bool quorum = timers_.seated(context.now_s(), markets_.roll_call().present());
  if (timers_.leads()) context.record(record::Attempt{timers_.ballot(), context.now_s(), true, quorum});
  if (quorum) return;
  context.record(record::Notice{context.now_s(), Suspicion::kNoQuorum, markets_.id()});
  begin(false, context);
}

void SmoTimeline::begin(bool quorum, Context& context) {
  for (const AgentId child : markets_.children()) context.send(child, peer::Begin{timers_.ballot(), quorum});
  stopped_s_.reset();
  if (quorum) return markets_.begin_clearing(tick_.multipliers(), timers_.ballot().deadline_s, context);
  // Whether or not a majority clears elsewhere, it would assume the baselines.
  timers_.end(ClearingTimers::Ending::kAlone, context.now_s());
  change_schedule({context.now_s()});
}

void SmoTimeline::finish_clearing(SmoMarkets::Result result, Context& context) {
  context.wait_until(stopped_s_.value_or(0));
  const double now_s = context.now_s();
  const bool decided = result.status != primary::Status::kInterrupted && (timers_.leads() || stopped_s_);
  if (timers_.leads()) context.record(record::Attempt{timers_.ballot(), now_s});
  timers_.end(decided ? ClearingTimers::Ending::kDecided : ClearingTimers::Ending::kInterrupted, now_s);
  if (result.status != primary::Status::kOptimal) return;
  change_schedule({now_s, std::move(result.award), result.schedule});
  context.record(record::Adopted{now_s});
}

/// The end of a clearing that is under way decides what becomes of the schedule.
std::optional<double> SmoTimeline::lapse_s() const { return markets_.busy() ? std::nullopt : timers_.lapse_s(); }

void SmoTimeline::report_timers(Context& context) const {
  record::Timers timers{.lead_s = timers_.lead_s()};
  if (!changes_.empty()) timers.wake_s = changes_.front().time_s;
  for (const std::optional<double>& timer_s : {dispatch_s_, bid_s_, timers_.ask_s(), lapse_s()})
    timers.wake_s = earliest(timers.wake_s, timer_s);
  context.record(timers);
}

}  // namespace feedermarket
