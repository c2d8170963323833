#include "agents/smo/smo.hpp"

#include <cmath>
#include <utility>

#include "agents/outcome.hpp"
#include "agents/smo/plausibility.hpp"

namespace feedermarket {

Smo::Smo(AgentId id, const SmoSetup& setup, std::shared_ptr<const District> district, Random stream)
    : id_(id),
      rules_(setup.primary),
      given_bid_(setup.given_bid),
      misreports_(setup.misreports),
      district_(std::move(district)),
      masks_(stream.fork("masks")),
      market_(setup.members, setup.secondary, setup.primary.defences),
      roll_call_(id, district_),
      broadcast_{setup.standing_price} {
  take_seat();
}

void Smo::handle(const Envelope& message, Context& context) {
  std::visit(Overloaded{[&](const mail::Offer& offer) { market_.take(message.from, offer); },
                        [&](const mail::Reading& reading) { market_.take(message.from, reading); },
                        [&](const mail::Broadcast& broadcast) { hear(broadcast, context); },
                        [&](const mail::Award& award) { take_award(award); },
                        [&](const step::Listen& step) { listen(step, context); },
                        [&](const step::Lead&) { roll_call_.lead(context); },
                        [&](const step::Clear& step) { clear(step, context); },
                        [&](const step::Dispatch& step) { dispatch(step, context); },
                        [&](const step::Settle& step) { context.record(market_.settle(step.score)); },
                        [&](const auto&) { take_peer_message(message, context); }},
             message.body);
  if (busy()) return;
  if (open_) conclude(context);
  if (roll_call_.seat() != seat_) take_seat();
}

void Smo::take_peer_message(const Envelope& message, Context& context) {
  if (roll_call_.running() || std::holds_alternative<peer::Call>(message.body))
    return roll_call_.take(message, context);
  solver_->take(message, context);
}

void Smo::take_award(const mail::Award& award) {
  if (award.blocks.size() == market_.kinds().size() && counted_.size() == market_.members().size()) {
    next_award_ = {award.blocks, award.settlement, counted_, coefficients_ != mitigation::Coefficients{}};
  }
}

void Smo::take_seat() {
  seat_ = roll_call_.seat();
  solver_ = primary_solvers()[rules_.solver](*district_, seat_, rules_, Random(masks_.next()));
}

void Smo::hear(const mail::Broadcast& broadcast, Context& context) {
  heard_pmo_ = true;
  if (is_plausible(broadcast, rules_.defences)) {
    broadcast_ = broadcast;
    pmo_suspicion_.reset();
  } else if (std::exchange(pmo_suspicion_, Suspicion::kImplausibleBroadcast) != Suspicion::kImplausibleBroadcast) {
    context.record(record::Notice{context.now_s(), Suspicion::kImplausibleBroadcast, kPmo});
  }
}

void Smo::listen(const step::Listen& step, Context& context) {
  if (broadcast_.redispatch) context.record(record::WantsClearing{});
  if (step.price_due && !heard_pmo_ && std::exchange(pmo_suspicion_, Suspicion::kSilent) != Suspicion::kSilent) {
    context.record(record::Notice{context.now_s(), Suspicion::kSilent, kPmo});
  }
  heard_pmo_ = false;
  roll_call_.forgive();  // each clearing gives every neighbour a new chance
}

primary::Bid Smo::bid(Weather weather, double now_s) const {
  if (given_bid_) return *given_bid_;
  primary::Bid own = market_.bid(weather);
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
  market_.screen(step.weather, context);
  counted_ = market_.counted();
  const primary::Bid own = bid(step.weather, context.now_s());
  coefficients_ = broadcast_.coefficients;
  bids_.clear();
  for (const BusIndex bus : seat_.buses) {
    const Nameplate& nameplate = district_->data().nameplates[bus];
    if (bus == district_->bus_of(id_)) {
      bids_.push_back(mitigation::apply(coefficients_, own));
      bids_.back().fixed += nameplate.fixed;
    } else {
      bids_.push_back({nameplate.assumed(step.weather)});
    }
  }
  open_ = open_record(broadcast_, rules_, *district_);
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
  if (cleared.status == primary::Status::kOptimal) {
    std::vector<primary::BusResult>& results = solved->solution.buses;
    for (std::size_t k = 0; k < results.size(); ++k) {
      const BusIndex bus = seat_.buses[k];
      const AgentId host = district_->host(bus);
      const bool assumed = host != id_ && district_->bus_of(host) == bus;
      const record::BusOutcome& outcome =
          cleared.buses.emplace_back(bus_outcome(bus, std::move(results[k]), bids_[k], coefficients_, assumed));
      if (bus == district_->bus_of(id_))
        next_award_ = {outcome.result.blocks, outcome.settlement, counted_,
                       coefficients_ != mitigation::Coefficients{}};
      if (bus == 0) next_schedule_ = {outcome.result.inflow.p_mw};
    }
  }
  context.record(std::move(cleared));
}

void Smo::dispatch(const step::Dispatch& step, Context& context) {
  if (step.schedule != step::Schedule::kKeep) {
    // An SMO that was left out returns to its baselines, which is what the others assumed of it.
    if (step.schedule == step::Schedule::kLeftOut) next_award_.reset(), next_schedule_.reset();
    award_ = std::exchange(next_award_, std::nullopt);
    if (next_schedule_) context.send(kPmo, *next_schedule_);
    next_schedule_.reset();
  }
  market_.screen(step.weather, context);
  const std::vector<record::SmaOutcome>& smas = market_.dispatch(award_, broadcast_.lmp, step.weather, context.now_s());
  for (std::size_t k = 0; k < smas.size(); ++k) {
    context.send(market_.members()[k].id, mail::Setpoint{smas[k].award, step.valid_until_s});
  }
}

}  // namespace feedermarket
