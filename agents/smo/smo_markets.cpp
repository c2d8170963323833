#include "agents/smo/smo_markets.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/outcome.hpp"
#include "agents/smo/island_bid.hpp"
#include "agents/smo/plausibility.hpp"

namespace feedermarket {

SmoMarkets::SmoMarkets(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream)
    : id_(id),
      rules_(setup.primary),
      given_bid_(setup.given_bid),
      misreports_(setup.misreports),
      as_read_(std::move(area_cache)),
      area_cache_(as_read_),
      bus_(area_cache_->area(id).bus),
      masks_(stream.fork("masks")),
      secondary_(setup),
      roll_call_(id, area_cache_),
      broadcast_{setup.standing_price} {
  make_solver();
}

bool SmoMarkets::is_for_roll_call(const Envelope& message) const {
  return roll_call_.running() || std::holds_alternative<peer::Call>(message.body);
}

std::vector<AgentId> SmoMarkets::children() const {
  if (children_) return *children_;
  const std::vector<BusIndex>& own = position_.buses;
  std::vector<AgentId>& smos = children_.emplace();
  for (const BusIndex bus : own) {
    for (const primary::BusPosition& child : area_cache_->bus_data(bus).local_bus().below) {
      if (!std::binary_search(own.begin(), own.end(), child.bus)) smos.push_back(area_cache_->host(child.bus));
    }
  }
  return smos;
}

void SmoMarkets::make_solver() {
  position_ = roll_call_.position();
  children_.reset();
  solver_ = primary_solvers()[rules_.solver](*area_cache_, position_, rules_, Random(masks_.next()));
}

void SmoMarkets::follow_roll_call() {
  if (roll_call_.position() != position_) make_solver();
}

Solver SmoMarkets::solver_for_island() const {
  if (island_ == nullptr) return usual_solver_;
  if (!island_->has_substation) return Solver::kNewton;
  const bool is_irregular = rules_.three_phase && (island_->has_lost_phases || !island_->tree.loops.empty());
  return is_irregular && usual_solver_ == Solver::kNstPac ? Solver::kNewton : usual_solver_;
}

bool SmoMarkets::move_to(const Abnormal& abnormal) {
  const std::pair source_before(is_supplied(), former());
  abnormal_ = abnormal;
  switched_ = abnormal.empty() ? nullptr : SwitchedFeeder::of(as_read_->whole(), abnormal);
  island_ = switched_ ? switched_->island_of(as_read_->area(id_).bus) : nullptr;
  area_cache_ = as_read_;
  if (island_ != nullptr) {
    area_cache_ = std::make_shared<AreaCache>(
        island_->model->overview(),
        [switched = switched_, island = island_](AgentId smo) { return island->area(smo); });
    update_island();
  }
  rules_.solver = solver_for_island();
  bus_ = area_cache_->area(id_).bus;
  roll_call_ = RollCall(id_, area_cache_);
  make_solver();
  return source_before == std::pair(is_supplied(), former());
}

void SmoMarkets::update_island() {
  for (const auto& [position, section] : switched_->changed_sections(*island_, as_read_->updated_sections()))
    area_cache_->update_taps(position, section);
  const std::optional<double> v_slack_pu = as_read_->updated_slack_voltage();
  if (v_slack_pu && island_->has_substation) area_cache_->update_slack_voltage(*v_slack_pu);
}

void SmoMarkets::update_taps(const step::TapUpdate& step) {
  for (std::size_t k = 0; k < step.buses.size(); ++k) as_read_->update_taps(step.buses[k], step.sections.at(k));
  if (step.v_slack_pu) as_read_->update_slack_voltage(*step.v_slack_pu);
  if (island_ != nullptr) update_island();
  const std::vector<BusIndex>& own = position_.buses;
  const bool may_be_own = island_ != nullptr ? !step.buses.empty()
                                             : std::find_first_of(step.buses.begin(), step.buses.end(), own.begin(),
                                                                  own.end()) != step.buses.end();
  if (may_be_own) solver_->update_taps(area_cache_->subnetwork(own));
  // A solver takes the substation's voltage only when it is made.
  if (step.v_slack_pu && own.front() == 0) make_solver();
}

bool SmoMarkets::hear(const mail::Broadcast& broadcast, Context& context) {
  heard_pmo_ = true;
  if (is_plausible(broadcast, rules_.defences)) {
    broadcast_ = broadcast;
    pmo_suspicion_.reset();
    return true;
  }
  if (std::exchange(pmo_suspicion_, Suspicion::kImplausibleBroadcast) != Suspicion::kImplausibleBroadcast)
    context.record(record::Notice{context.now_s(), Suspicion::kImplausibleBroadcast, kPmo});
  return false;
}

void SmoMarkets::check_pmo_was_heard(Context& context) {
  if (!heard_pmo_ && std::exchange(pmo_suspicion_, Suspicion::kSilent) != Suspicion::kSilent)
    context.record(record::Notice{context.now_s(), Suspicion::kSilent, kPmo});
}

primary::Bid SmoMarkets::own_bid(ProfileMultipliers forecast, double now_s) const {
  if (given_bid_) return *given_bid_;
  primary::Bid own = secondary_.bid(forecast);
  for (const Misreport& lie : misreports_) {
    if (!lie.window.holds(now_s)) continue;
    const double factor = std::lerp(1.0, lie.factor, lie.window.share(now_s));
    for (std::size_t k = 0; k < own.blocks.size(); ++k) {
      if (secondary_.kinds()[k] == lie.kind) mitigation::scale_costs(own.blocks[k], factor);
    }
  }
  return own;
}

void SmoMarkets::begin_clearing(ProfileMultipliers forecast, double deadline_s, Context& context) {
  broadcast_.redispatch = false;
  secondary_.screen(forecast, context);
  counted_ = secondary_.counted();
  primary::Bid own = own_bid(forecast, context.now_s());
  cleared_under_ = broadcast_;
  if (former()) {
    own = island_bid(std::move(own), secondary_, forecast, switched_->data().values_usd_per_mwh);
    // The PMO's coefficients act on the import, and an island has none.
    cleared_under_ = {broadcast_.lmp};
  }
  bids_.clear();
  for (const BusIndex bus : position_.buses) {
    const BusData& data = area_cache_->bus_data(bus);
    if (bus == bus_) {
      bids_.push_back(bid_under(cleared_under_, own));
      bids_.back().fixed += data.nameplate.fixed;
    } else {
      bids_.push_back(assumed_bid(data.nameplate, data.connection_points(), forecast));
    }
  }
  open_ = former() ? open_island_record(cleared_under_.lmp, rules_)
                   : open_record(cleared_under_, rules_, area_cache_->overview().x_over_r);
  open_->abnormal = abnormal_;
  solver_->begin({own, bids_, former() ? primary::island_terms(rules_.loss_weight) : open_->terms, deadline_s},
                 context);
}

std::optional<SmoMarkets::Result> SmoMarkets::conclude_clearing(bool with_last_iterate, Context& context) {
  if (!open_) return std::nullopt;
  record::Cleared cleared = std::move(*open_);
  open_.reset();
  std::optional<PrimarySolver::Outcome> solved = solver_->outcome();
  if (!solved) return std::nullopt;
  for (const AgentId smo : solved->failed_neighbours) roll_call_.shun(smo);
  cleared.status = solved->solution.status;
  cleared.iterations = solved->solution.iterations;
  cleared.violated = solved->solution.violated;
  cleared.relaxation_exact = solved->solution.relaxation_exact;
  cleared.history = std::move(solved->history);

  Result result{cleared.status};
  const bool optimal = cleared.status == primary::Status::kOptimal;
  std::vector<primary::BusResult>& buses = solved->solution.buses;
  if (!optimal && !with_last_iterate) buses.clear();
  for (std::size_t k = 0; k < buses.size(); ++k) {
    const BusIndex bus = position_.buses[k];
    const AgentId host = area_cache_->host(bus);
    const bool assumed = host != id_ && area_cache_->area(host).bus == bus;
    const BusIndex as_read = island_ != nullptr ? island_->tree.buses[bus] : bus;
    record::BusOutcome& outcome =
        cleared.buses.emplace_back(outcome_under(cleared_under_, as_read, std::move(buses[k]), bids_[k], assumed));
    if (optimal) settlement_cap_.apply(outcome, cleared_under_);
    if (bus == bus_)
      result.award = {
          outcome.result.blocks, outcome.settlement, counted_, is_mitigating(), outcome.connection_point_settlements(),
          cleared_under_.lmp};
    if (bus == 0 && !former()) result.schedule = {outcome.result.inflow.p_mw, cleared_under_.coefficients};
  }
  if (result.award && former()) take_out_shedding(*result.award, secondary_.members().size());
  context.record(std::move(cleared));
  return result;
}

std::optional<PrimaryAward> SmoMarkets::award_from(const mail::Award& award) const {
  if (award.blocks.size() != secondary_.kinds().size() || counted_.size() != secondary_.members().size())
    return std::nullopt;
  return PrimaryAward{award.blocks,    award.settlement,          counted_,
                      is_mitigating(), award.connection_points(), cleared_under_.lmp};
}

void SmoMarkets::send_setpoints(ProfileMultipliers forecast, double valid_until_s, Context& context) {
  secondary_.screen(forecast, context);
  const std::vector<record::SmaOutcome>& smas = secondary_.dispatch(award_, broadcast_.lmp, forecast, context.now_s());
  for (std::size_t k = 0; k < smas.size(); ++k)
    context.send(secondary_.members()[k].id, mail::Setpoint{smas[k].award, valid_until_s});
  const std::vector<double> shares = award_ ? shed_shares(*award_, smas) : std::vector<double>{};
  if (std::exchange(shed_shares_, shares) != shares) context.record(record::LoadShed{shares});
}

void SmoMarkets::send_report(ProfileMultipliers forecast, double metered_s, Context& context) {
  detection::Report report = secondary_.report(forecast, broadcast_.lmp.p_usd_per_mwh);
  report.time_s = metered_s;
  report.heard_usd_per_mwh = effective_price_usd_per_mwh(broadcast_);
  report.has_award = has_award();
  context.send(kPmo, mail::Report{report});
}

}  // namespace feedermarket
