#include "agents/pmo/pmo.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/outcome.hpp"

namespace feedermarket {

Pmo::Pmo(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
         OwnCode* own_code)
    : rules_(setup.primary),
      feeder_model_(std::move(feeder_model)),
      central_(std::move(central)),
      wmo_(setup.wholesale_operator),
      uses_schedule_(setup.policy.uses_schedule),
      tolerance_(setup.policy.tolerance),
      incident_manager_(setup.policy,
                        setup.detector_code.empty() ? Cloned<detection::Detector>()
                                                    : own_code->detector(setup.detector_code, setup.policy),
                        setup.mitigator_code.empty() ? nullptr : own_code->mitigator(setup.mitigator_code)),
      bids_(feeder_model_->smos()),
      sections_(rules_.solver == Solver::kCentral ? feeder_model_->data().sections : std::vector<phases::Section>{}) {}

void Pmo::handle(const Envelope& message, Context& context) {
  std::visit(
      Overloaded{[&](const step::Publish& step) { open_interval(step, context); },
                 [&](const mail::WholesalePrice& price) {
                   wholesale_price_ = price.lmp;
                   has_new_price_ = true;
                 },
                 [&](const mail::Schedule& schedule) { scheduled_mw_ = schedule.import_mw; },
                 [&](const mail::Committed& schedule) { take_schedule(schedule, context.now_s()); },
                 [&](const mail::Bid& bid) { take_bid(message.from, bid.bid, context.now_s()); },
                 [&](const step::Solve& step) { solve(step, context); }, [&](const step::Wake&) { wake(context); },
                 [&](const step::TapUpdate& step) {
                   for (std::size_t k = 0; k < step.buses.size(); ++k)
                     sections_.at(step.buses[k]) = step.sections.at(k);
                 },
                 [&](const step::Meter& step) { read_meter(step, context); }, [](const auto&) {}},
      message.body);
  if (own_pace_ && message.from == kCoordinator) context.record(record::Timers{solve_s_, {}, settled_s_});
}

void Pmo::open_interval(const step::Publish& step, Context& context) {
  own_pace_ = step.pace != Pace::kConducted;
  has_new_price_ = false;
  if (own_pace_)
    context.await_mail(context.now_s() + rules_.pacing.mail_wait_s, [&] { return wmo_ && !has_new_price_; });
  const Price lmp = wholesale_price_.value_or(step.lmp);
  market_moved_ = market_moved_ || lmp != broadcast_.lmp || step.multipliers() != multipliers_;
  broadcast_.lmp = lmp;
  multipliers_ = step.multipliers();
  publish(false, context);
}

void Pmo::take_schedule(const mail::Committed& schedule, double now_s) {
  scheduled_mw_ = schedule.import_mw;
  // One that answers an earlier broadcast is followed by another.
  const bool answers = now_s >= summoned_s_ && schedule.coefficients == broadcast_.coefficients;
  if (std::exchange(awaits_meter_, false) || answers || !settled_s_) settled_s_ = now_s + rules_.pacing.spread_s;
}

void Pmo::take_bid(AgentId smo, const primary::Bid& bid, double now_s) {
  if (own_pace_ && !solve_s_) return;
  bids_.at(index(smo) - 1) = bid;
  if (own_pace_ && std::all_of(bids_.begin(), bids_.end(), [](const auto& it) { return it.has_value(); }))
    solve_s_ = now_s;
}

void Pmo::wake(Context& context) {
  context.read_mail();
  if (!solve_s_ || *solve_s_ > context.now_s()) return;
  solve_s_.reset();
  if (std::any_of(bids_.begin(), bids_.end(), [](const auto& it) { return it.has_value(); }))
    solve({multipliers_}, context);
  settled_s_ = context.now_s() + rules_.pacing.spread_s;
}

void Pmo::publish(bool redispatch, Context& context) {
  broadcast_.coefficients = incident_manager_.coefficients(broadcast_.lmp.p_usd_per_mwh);
  broadcast_.alarm = incident_manager_.alarmed();
  broadcast_.redispatch = redispatch;
  scheduled_mw_.reset();
  published_ = true;
  awaits_meter_ = false;
  asked_at_mw_ = redispatch && rules_.solver != Solver::kCentral ? last_seen_mw_ : std::nullopt;
  for (std::size_t rank = 0; rank < feeder_model_->smos(); ++rank) context.send(agent_at(rank + 1), broadcast_);
  if (!own_pace_) return;
  // Without a schedule it can only guess when the clearing is over. If the last one came, it also allows for a
  // takeover.
  const Pacing& pacing = rules_.pacing;
  summoned_s_ = context.now_s() + (redispatch ? pacing.response_s : 0);
  settled_s_ = summoned_s_ +
               std::min(pacing.clearing_s + (had_schedule_ ? 1.5 * pacing.patience_s : 0), 0.9 * pacing.deadline_s);
  if (rules_.solver != Solver::kCentral) return;
  solve_s_ = settled_s_ = summoned_s_ + std::min(2 * pacing.mail_wait_s, pacing.deadline_s);
}

bool Pmo::is_settled(double import_mw, double now_s) {
  if (!settled_s_) return true;
  if (*settled_s_ > now_s && !awaits_meter_) return false;
  const Pacing& pacing = rules_.pacing;
  const double band_mw = tolerance_ * std::abs(import_mw);
  double wait_until_s = *settled_s_;
  if (scheduled_mw_) {
    // The commit and the setpoints may still be on their way.
    if (pacing.spread_s == 0 || std::abs(import_mw - *scheduled_mw_) <= band_mw) return true;
    // A slow clearing is a sign that they are slow too.
    const double slow_s = std::min((*settled_s_ - summoned_s_) / 2, pacing.patience_s / 4);
    wait_until_s += awaits_meter_ ? 0 : std::max(pacing.brief_s, slow_s);
  } else {
    // If the meter stands still, the SMOs may have nothing left to give, or may be choosing a leader. Another round
    // would only start them again.
    if (!asked_at_mw_ || std::abs(import_mw - *asked_at_mw_) > band_mw / 2) return true;
    wait_until_s = summoned_s_ + std::min(pacing.clearing_s + 4 * pacing.patience_s, 0.9 * pacing.deadline_s);
  }
  awaits_meter_ = true;
  settled_s_ = wait_until_s;
  return wait_until_s <= now_s;
}

void Pmo::read_meter(const step::Meter& step, Context& context) {
  if (own_pace_) context.read_mail();
  record::Watched watched{scheduled_mw_, broadcast_.coefficients};
  // The meter is always on, so a change of its value is a reason to look.
  const bool looks = std::exchange(last_seen_mw_, step.import_mw) != step.import_mw || step.pace != Pace::kSample;
  const bool settled = own_pace_ ? is_settled(step.import_mw, context.now_s()) : step.settled;
  if (looks && settled) {
    settled_s_.reset();
    if (std::exchange(had_schedule_, scheduled_mw_.has_value()) && !scheduled_mw_) {
      context.record(record::Notice{context.now_s(), Suspicion::kNoSchedule, kPmo});
    }
    const double price = broadcast_.lmp.p_usd_per_mwh;
    // A new schedule can differ from the old at an unchanged price, since the bids may have changed.
    const std::optional<double> schedule_mw = uses_schedule_ ? scheduled_mw_ : std::nullopt;
    const bool rescheduled = schedule_mw && schedule_mw != read_against_mw_;
    watched.findings =
        incident_manager_.read({context.now_s(), step.import_mw, price, schedule_mw, market_moved_ || rescheduled,
                                multipliers_.load, multipliers_.sun, std::exchange(published_, false), answered_,
                                mitigation::surcharge_usd_per_mwh(broadcast_.coefficients, price)});
    read_against_mw_ = scheduled_mw_;
    watched.broadcast = incident_manager_.coefficients(price) != broadcast_.coefficients ||
                        incident_manager_.alarmed() != broadcast_.alarm;
    market_moved_ = answered_ = watched.broadcast;
    if (watched.broadcast) publish(true, context);
  }
  if (wmo_ && looks) context.send(*wmo_, mail::Demand{step.import_mw});
  watched.alarm = incident_manager_.alarmed();
  context.record(std::move(watched));
}

void Pmo::solve(const step::Solve& step, Context& context) {
  record::Cleared cleared = open_record(broadcast_, rules_, *feeder_model_);
  primary::Problem problem{feeder_model_->feeder(), {}, cleared.terms, sections_};
  const std::vector<Nameplate>& nameplates = feeder_model_->data().nameplates;
  std::vector<bool> assumed(nameplates.size());
  for (BusIndex bus = 0; bus < nameplates.size(); ++bus)
    problem.bids.push_back(
        assumed_bid(nameplates[bus],
                    sections_.empty() ? std::vector<Nameplate>{} : feeder_model_->data().connection_points().at(bus),
                    step.multipliers()));
  for (std::size_t rank = 0; rank < bids_.size(); ++rank) {
    const BusIndex bus = feeder_model_->data().smo_buses[rank];
    const std::optional<primary::Bid>& bid = bids_[rank];
    assumed[bus] = !bid;
    if (!bid) continue;
    problem.bids[bus] = mitigation::apply(broadcast_.coefficients, *bid);
    problem.bids[bus].fixed += nameplates[bus].fixed;
  }
  primary::Solution solution = central_(problem);
  cleared.status = solution.status;
  cleared.iterations = solution.iterations;
  cleared.violated = solution.violated;
  cleared.relaxation_exact = solution.relaxation_exact;
  if (solution.status == primary::Status::kOptimal) {
    scheduled_mw_ = solution.import().p_mw;
    for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
      cleared.buses.push_back(
          bus_outcome(bus, std::move(solution.buses[bus]), problem.bids[bus], broadcast_.coefficients, assumed[bus]));
      settlement_cap_.apply(cleared.buses.back(), cleared.terms, broadcast_.coefficients);
    }
    for (std::size_t rank = 0; rank < bids_.size(); ++rank) {
      const record::BusOutcome& outcome = cleared.buses[feeder_model_->data().smo_buses[rank]];
      if (outcome.assumed) continue;
      context.send(agent_at(rank + 1),
                   mail::Award{outcome.result.blocks, outcome.settlement, outcome.connection_point_settlements()});
    }
  } else if (own_pace_) {
    // An empty award says that the last schedule stays.
    for (std::size_t rank = 0; rank < bids_.size(); ++rank) context.send(agent_at(rank + 1), mail::Award{});
  }
  bids_.assign(bids_.size(), std::nullopt);
  context.record(std::move(cleared));
}

}  // namespace feedermarket
