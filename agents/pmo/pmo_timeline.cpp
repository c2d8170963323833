#include "agents/pmo/pmo_timeline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/solvers/capabilities.hpp"

namespace feedermarket {

PmoTimeline::PmoTimeline(PmoMarket market)
    : market_(std::move(market)),
      pacing_(market_.rules().pacing),
      is_peer_to_peer_(capabilities_of(market_.rules().solver).is_peer_to_peer) {}

void PmoTimeline::handle(const Envelope& message, Context& context) {
  std::visit(Overloaded{
                 [&](const mail::WholesalePrice& price) { take_wholesale_price(price.lmp); },
                 [&](const mail::Committed& schedule) { take_schedule(schedule, context.now_s()); },
                 [&](const mail::Bid& bid) { take_bid(message.from, bid.bid, context.now_s()); },
                 [&](const step::Publish& step) { open_interval(step, context); },
                 [&](const step::Wake&) { wake(context); },
                 [&](const step::TapUpdate& step) { market_.update_taps(step); },
                 [&](const step::Meter& step) { read_meter(step, context); },
                 [&](const mail::Schedule& schedule) { market_.take_schedule(schedule.import_mw); },
                 [&](const mail::Report& it) { market_.telemetry().take(message.from, it.report); },
                 [&](const mail::Measurements& it) { market_.telemetry().take(it.measurements); },
                 [&](const step::Switchgear& it) { take_switch_states(message.from, it.states, context.now_s()); },
                 [&](const mail::SwitchStates& it) { take_switch_states(message.from, it.states, context.now_s()); },
                 [](const auto&) {},
             },
             message.body);
  if (message.from != kCoordinator) return;
  follow_grid(context);
  context.record(record::Timers{
      earliest(solve_s_, restorer_.timer_s()), {}, states_due_s_ ? states_due_s_ : next_reading_s(context.now_s())});
}

void PmoTimeline::take_switch_states(AgentId from, const std::vector<ElementState>& states, double now_s) {
  if (!market_.feeder_model().data().switching) return;
  if (!switches_) switches_.emplace(market_.shared_feeder_model(), market_.policy().calibration().meter_period_s);
  switches_->take(from, states, now_s);
}

void PmoTimeline::follow_grid(Context& context) {
  if (!switches_) return;
  const double now_s = context.now_s();
  if (const Abnormal abnormal = switches_->abnormal(); abnormal != market_.abnormal()) {
    const std::size_t supplied_before = market_.supplied_smos().size();
    market_.move_to(abnormal);
    if (market_.supplied_smos().size() < supplied_before && !restorer_.is_operating())
      context.record(record::Notice{now_s, Suspicion::kOutage, kPmo});
    await_clearing(true, now_s);
    switched_until_s_ = now_s + pacing_.switching_s();
    inverters_back_s_ = now_s + market_.feeder_model().switching().inverters_back_s;
  }
  if (market_.feeder_model().switching().restores) restorer_.act(*switches_, market_, context);
}

bool PmoTimeline::awaits_switch_states(double import_mw, double now_s) {
  if (states_due_s_) {
    if (*states_due_s_ <= now_s) states_due_s_.reset();
  } else if (switches_ && pacing_.telemetry_wait_s() > 0 &&
             std::abs(import_mw - last_seen_mw_.value_or(import_mw)) > market_.policy().threshold_mw / 2) {
    states_due_s_ = now_s + pacing_.telemetry_wait_s();
  }
  return states_due_s_.has_value();
}

std::optional<double> PmoTimeline::next_reading_s(double now_s) const {
  if (!settled_s_) return market_.wanted_reading_s();
  if (!awaits_meter_ || market_.policy().search != mitigation::Search::kBounded) return settled_s_;
  // Slow devices have not yet moved when the clearing ends, so it looks again, at ever longer intervals.
  constexpr double kFirstLookS = 2;
  return std::min(*settled_s_, now_s + std::max(kFirstLookS, now_s - summoned_s_));
}

void PmoTimeline::open_interval(const step::Publish& step, Context& context) {
  has_new_price_ = false;
  context.after_mail(
      context.now_s() + pacing_.mail_wait_s, [this] { return market_.has_wholesale_operator() && !has_new_price_; },
      [this, step, &context] {
        market_.open_interval(step, context);
        await_clearing(false, context.now_s());
      });
}

void PmoTimeline::take_wholesale_price(Price lmp) {
  market_.take_wholesale_price(lmp);
  has_new_price_ = true;
}

void PmoTimeline::take_schedule(const mail::Committed& schedule, double now_s) {
  market_.take_schedule(schedule.import_mw, schedule.coefficients);
  // One that answers an earlier broadcast is followed by another.
  const bool answers = now_s >= summoned_s_ && schedule.coefficients == market_.coefficients();
  if (awaits_meter_ || answers || !settled_s_) settled_s_ = now_s + pacing_.spread_s;
  awaits_meter_ = false;
}

void PmoTimeline::take_bid(AgentId smo, const primary::Bid& bid, double now_s) {
  if (!solve_s_) return;
  market_.take_bid(smo, bid);
  if (market_.bids_received() == market_.supplied_smos().size()) solve_s_ = now_s;
}

void PmoTimeline::wake(Context& context) {
  context.read_mail();
  follow_grid(context);
  if (!solve_s_ || *solve_s_ > context.now_s()) return;
  solve_s_.reset();
  if (market_.bids_received() > 0 && !market_.solve(market_.forecast(), context)) {
    // An empty award says that the last schedule stays.
    for (const AgentId smo : market_.supplied_smos()) context.send(smo, mail::Award{});
  }
  settled_s_ = context.now_s() + pacing_.spread_s;
}

void PmoTimeline::await_clearing(bool redispatch, double now_s) {
  awaits_meter_ = false;
  asked_at_mw_ = redispatch && is_peer_to_peer_ ? last_seen_mw_ : std::nullopt;
  if (asked_at_mw_) *asked_at_mw_ += market_.settling_mw();
  summoned_s_ = now_s + (redispatch ? pacing_.response_s : 0);
  if (is_peer_to_peer_) {
    // Without a schedule it can only guess when the clearing is over. If the last one came, it also allows for a
    // takeover.
    const double takeover_s = market_.had_schedule() ? 1.5 * pacing_.patience_s : 0;
    settled_s_ = summoned_s_ + std::min(pacing_.clearing_s + takeover_s, 0.9 * pacing_.deadline_s);
  } else {
    solve_s_ = summoned_s_ + std::min(2 * pacing_.mail_wait_s, pacing_.deadline_s);
    settled_s_ = solve_s_;
  }
}

bool PmoTimeline::is_settled(double import_mw, double now_s) {
  if (!settled_s_) return true;
  if (*settled_s_ > now_s && !awaits_meter_) return false;
  const double band_mw = market_.tolerance() * std::abs(import_mw);
  double wait_until_s = *settled_s_;
  if (const std::optional<double> scheduled_mw = market_.scheduled_mw()) {
    // The commit and the setpoints may still be on their way.
    if (pacing_.spread_s == 0 || std::abs(import_mw - *scheduled_mw) <= band_mw) return true;
    // A slow clearing is a sign that they are slow too.
    const double slow_s = std::min((wait_until_s - summoned_s_) / 2, pacing_.patience_s / 4);
    if (!awaits_meter_) wait_until_s += std::max(pacing_.brief_s, slow_s);
  } else {
    // If the meter stands still, the SMOs may have nothing left to give, or may be choosing a leader. Another round
    // would only start them again.
    if (!asked_at_mw_ || std::abs(import_mw - *asked_at_mw_) > band_mw / 2) return true;
    wait_until_s = summoned_s_ + std::min(pacing_.clearing_s + 4 * pacing_.patience_s, 0.9 * pacing_.deadline_s);
  }
  awaits_meter_ = true;
  settled_s_ = wait_until_s;
  return wait_until_s <= now_s;
}

void PmoTimeline::read_meter(const step::Meter& step, Context& context) {
  context.read_mail();
  follow_grid(context);
  const bool is_unexplained = awaits_switch_states(step.import_mw, context.now_s());
  const bool is_switching = context.now_s() < switched_until_s_ || market_.supplied_smos().empty();
  // The meter is always on, so a change of its value is a reason to look.
  const bool looks = last_seen_mw_ != step.import_mw || step.pace != Pace::kSample;
  last_seen_mw_ = step.import_mw;
  market_.take_telemetry(step);
  const bool settled = is_settled(step.import_mw + step.settling_mw, context.now_s());
  const bool is_ready = looks && settled && !is_unexplained;
  const PmoMarket::MeterUse use{.reports = looks,
                                .judges = is_ready && !is_switching,
                                .is_switching = is_switching,
                                .expects_inverters = context.now_s() < inverters_back_s_};
  if (is_ready) settled_s_.reset();
  if (market_.read_meter(step.import_mw, use, context)) await_clearing(true, context.now_s());
}

}  // namespace feedermarket
