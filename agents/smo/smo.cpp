#include "agents/smo/smo.hpp"

#include <cmath>
#include <utility>

#include "agents/outcome.hpp"
#include "agents/smo/plausibility.hpp"

namespace feedermarket {

Smo::Smo(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream)
    : id_(id),
      rules_(setup.primary),
      given_bid_(setup.given_bid),
      misreports_(setup.misreports),
      area_cache_(std::move(area_cache)),
      bus_(area_cache_->area(id).bus),
      masks_(stream.fork("masks")),
      market_(setup.members, setup.secondary, setup.primary.defences, setup.primary.three_phase),
      roll_call_(id, area_cache_),
      broadcast_{setup.standing_price},
      timers_(id, area_cache_->overview().smos, setup.primary.pacing) {
  take_position();
}

void Smo::handle(const Envelope& message, Context& context) {
  const bool is_mail = message.from != kCoordinator && !is_peer_message(message.body);
  std::visit(Overloaded{[&](const mail::Offer& offer) {
                          if (tick_) {
                            market_.revise(message.from, offer);
                          } else {
                            market_.take(message.from, offer);
                          }
                        },
                        [&](const mail::Reading& reading) { market_.take(message.from, reading); },
                        [&](const mail::Broadcast& broadcast) { hear(broadcast, context); },
                        [&](const mail::Award& award) { take_award(award, context); },
                        [&](const mail::Ask&) {
                          if (!timers_.wants_clearing()) want_clearing(context.now_s(), false);
                        },
                        [&](const step::Listen& step) { listen(step, context); },
                        [&](const step::Lead&) { roll_call_.lead(context); },
                        [&](const step::Clear& step) { clear(step, context); },
                        [&](const step::Dispatch& step) { dispatch(step, context); },
                        [&](const step::Settle& step) { settle(step, context); },
                        [&](const step::Tick& step) { tick(step, context); },
                        [&](const step::Wake& step) { wake(step, context); },
                        [&](const step::TapUpdate& step) { rewire(step); },
                        [&](const peer::Convene&) { answer_summons(message, context); },
                        [&](const peer::Begin&) { answer_summons(message, context); },
                        [&](const auto&) { take_peer_message(message, context); }},
             message.body);
  if (is_mail || busy()) return;
  if (open_) conclude(context);
  if (roll_call_.position() != position_) take_position();
  if (std::exchange(calling_, false)) finish_roll_call(context);
  if (tick_) set_timers(context);
}

void Smo::take_peer_message(const Envelope& message, Context& context) {
  if (roll_call_.running() || std::holds_alternative<peer::Call>(message.body))
    return roll_call_.take(message, context);
  // At its own pace, no iterate that is meant for it comes before Begin.
  if (tick_ && !solver_->running()) return;
  if (std::holds_alternative<peer::Stop>(message.body)) stopped_s_ = message.arrival_s;
  solver_->take(message, context);
}

void Smo::take_award(const mail::Award& award, Context& context) {
  const bool fits = award.blocks.size() == market_.kinds().size() && counted_.size() == market_.members().size();
  if (fits)
    next_award_ = {award.blocks, award.settlement, counted_, coefficients_ != mitigation::Coefficients{},
                   award.connection_points()};
  if (!tick_) return;
  timers_.lapsed();
  if (fits) change_schedule({context.now_s(), std::exchange(next_award_, std::nullopt)});
}

void Smo::settle(const step::Settle& step, Context& context) {
  if (step.pace == Pace::kConducted) return context.record(market_.settle(step.score));
  market_.forget_readings();
  context.await_mail(context.now_s() + rules_.pacing.mail_wait_s,
                     [&] { return step.pace == Pace::kOwn && market_.lacks_reading(); });
  context.record(market_.bill(step.score));
}

void Smo::take_position() {
  position_ = roll_call_.position();
  solver_ = primary_solvers()[rules_.solver](*area_cache_, position_, rules_, Random(masks_.next()));
}

void Smo::rewire(const step::TapUpdate& step) {
  for (std::size_t k = 0; k < step.buses.size(); ++k) area_cache_->update_taps(step.buses[k], step.sections.at(k));
  if (std::find_first_of(step.buses.begin(), step.buses.end(), position_.buses.begin(), position_.buses.end()) !=
      step.buses.end())
    solver_->rewire(area_cache_->subnetwork(position_.buses));
}

void Smo::hear(const mail::Broadcast& broadcast, Context& context) {
  heard_pmo_ = true;
  if (is_plausible(broadcast, rules_.defences)) {
    broadcast_ = broadcast;
    pmo_suspicion_.reset();
    if (tick_ && broadcast.redispatch) want_clearing(context.now_s() + rules_.pacing.response_s, false);
  } else if (std::exchange(pmo_suspicion_, Suspicion::kImplausibleBroadcast) != Suspicion::kImplausibleBroadcast) {
    context.record(record::Notice{context.now_s(), Suspicion::kImplausibleBroadcast, kPmo});
  }
}

void Smo::miss_price(Context& context) {
  if (!heard_pmo_ && std::exchange(pmo_suspicion_, Suspicion::kSilent) != Suspicion::kSilent)
    context.record(record::Notice{context.now_s(), Suspicion::kSilent, kPmo});
}

void Smo::listen(const step::Listen& step, Context& context) {
  if (broadcast_.redispatch) context.record(record::WantsClearing{});
  if (step.price_due) miss_price(context);
  heard_pmo_ = false;
  roll_call_.forgive();  // each clearing gives every neighbour a new chance
}

primary::Bid Smo::bid(ProfileMultipliers multipliers, double now_s) const {
  if (given_bid_) return *given_bid_;
  primary::Bid own = market_.bid(multipliers);
  for (const Misreport& lie : misreports_) {
    const double factor = std::lerp(1.0, lie.factor, lie.window.share(now_s));
    for (std::size_t k = 0; k < own.blocks.size() && lie.window.holds(now_s); ++k) {
      if (market_.kinds()[k] == lie.kind) mitigation::scale_costs(own.blocks[k], factor);
    }
  }
  return own;
}

void Smo::clear(const step::Clear& step, Context& context) {
  broadcast_.redispatch = false;
  next_award_.reset();
  next_schedule_.reset();
  market_.screen(step.multipliers(), context);
  counted_ = market_.counted();
  const primary::Bid own = bid(step.multipliers(), context.now_s());
  coefficients_ = broadcast_.coefficients;
  bids_.clear();
  for (const BusIndex bus : position_.buses) {
    const Nameplate& nameplate = area_cache_->bus_data(bus).nameplate;
    if (bus == bus_) {
      bids_.push_back(mitigation::apply(coefficients_, own));
      bids_.back().fixed += nameplate.fixed;
    } else {
      bids_.push_back(assumed_bid(nameplate, area_cache_->bus_data(bus).connection_points(), step.multipliers()));
    }
  }
  open_ = open_record(broadcast_, rules_, area_cache_->overview().x_over_r);
  solver_->begin({own, bids_, open_->terms, step.deadline_s}, context);
}

void Smo::conclude(Context& context) {
  record::Cleared cleared = std::exchange(open_, std::nullopt).value_or(record::Cleared{});
  std::optional<PrimarySolver::Outcome> solved = solver_->outcome();
  if (!solved) return;
  for (const AgentId smo : solved->failed_neighbours) roll_call_.shun(smo);
  cleared.status = solved->solution.status;
  cleared.iterations = solved->solution.iterations;
  cleared.violated = solved->solution.violated;
  cleared.relaxation_exact = solved->solution.relaxation_exact;
  cleared.history = std::move(solved->history);
  if (cleared.status == primary::Status::kOptimal || tick_) {
    std::vector<primary::BusResult>& results = solved->solution.buses;
    for (std::size_t k = 0; k < results.size(); ++k) {
      const BusIndex bus = position_.buses[k];
      const AgentId host = area_cache_->host(bus);
      const bool assumed = host != id_ && area_cache_->area(host).bus == bus;
      record::BusOutcome& outcome =
          cleared.buses.emplace_back(bus_outcome(bus, std::move(results[k]), bids_[k], coefficients_, assumed));
      if (cleared.status == primary::Status::kOptimal) settlement_cap_.apply(outcome, cleared.terms, coefficients_);
      if (bus == bus_)
        next_award_ = {outcome.result.blocks, outcome.settlement, counted_, coefficients_ != mitigation::Coefficients{},
                       outcome.connection_point_settlements()};
      if (bus == 0) next_schedule_ = {outcome.result.inflow.p_mw};
    }
  }
  const primary::Status status = cleared.status;
  context.record(std::move(cleared));
  if (tick_) finish_clearing(status, context);
}

void Smo::dispatch(const step::Dispatch& step, Context& context) {
  if (step.schedule != step::Schedule::kKeep) {
    // An SMO that was left out returns to its baselines, which is what the others assumed of it.
    if (step.schedule == step::Schedule::kLeftOut) {
      next_award_.reset();
      next_schedule_.reset();
    }
    award_ = std::exchange(next_award_, std::nullopt);
    if (next_schedule_) context.send(kPmo, *next_schedule_);
    next_schedule_.reset();
  }
  send_setpoints(step.multipliers(), step.valid_until_s, context);
}

void Smo::send_setpoints(ProfileMultipliers multipliers, double valid_until_s, Context& context) {
  market_.screen(multipliers, context);
  const std::vector<record::SmaOutcome>& smas = market_.dispatch(award_, broadcast_.lmp, multipliers, context.now_s());
  for (std::size_t k = 0; k < smas.size(); ++k) {
    context.send(market_.members()[k].id, mail::Setpoint{smas[k].award, valid_until_s});
  }
}

}  // namespace feedermarket
