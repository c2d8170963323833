#include "agents/pmo/pmo_market.hpp"

#include <algorithm>
#include <utility>

#include "agents/outcome.hpp"
#include "agents/pmo/supplied_part.hpp"
#include "support/error.hpp"
#include "support/holds.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

std::vector<std::string> names_of_smos(const FeederModel& feeder_model) {
  std::vector<std::string> names;
  names.reserve(feeder_model.smos());
  for (const AgentId smo : feeder_model.smo_ids())
    names.push_back(smo_name(feeder_model.feeder().bus(feeder_model.bus_of(smo))));
  return names;
}

}  // namespace

PmoMarket::PmoMarket(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
                     OwnCode* own_code)
    : rules_(setup.primary),
      feeder_model_(std::move(feeder_model)),
      wmo_(setup.wholesale_operator),
      uses_schedule_(setup.policy.uses_schedule),
      tolerance_(setup.policy.tolerance),
      incident_manager_(setup.policy,
                        setup.detector_code.empty() ? Cloned<detection::Detector>()
                                                    : own_code->detector(setup.detector_code, setup.policy),
                        setup.mitigator_code.empty() ? nullptr : own_code->mitigator(setup.mitigator_code)),
      smo_names_(names_of_smos(*feeder_model_)),
      telemetry_(setup.policy.uses_reports ? smo_names_ : std::vector<std::string>{},
                 setup.policy.calibration().meter_period_s),
      central_(std::move(central)),
      bids_(feeder_model_->smos()) {}

void PmoMarket::open_interval(const step::Publish& step, Context& context) {
  const Price lmp = wholesale_price_.value_or(step.lmp);
  market_moved_ = market_moved_ || lmp != broadcast_.lmp || step.multipliers() != forecast_;
  broadcast_.lmp = lmp;
  forecast_ = step.multipliers();
  publish(false, context);
}

void PmoMarket::take_schedule(double import_mw, std::optional<mitigation::Coefficients> answered) {
  scheduled_mw_ = import_mw;
  schedule_answers_broadcast_ = answered.value_or(broadcast_.coefficients) == broadcast_.coefficients;
}

std::optional<mitigation::CoefficientsBySmo> PmoMarket::checked_coefficients_by_smo(double price_usd_per_mwh) const {
  std::optional<mitigation::CoefficientsBySmo> by_smo = incident_manager_.coefficients_by_smo(price_usd_per_mwh);
  if (!by_smo || by_smo == by_smo_) return by_smo;
  for (const auto& [name, own] : *by_smo) {
    if (holds(smo_names_, name)) continue;
    throw RunError("the mitigator gives coefficients to " + in_quotes(name) + ", which is no SMO" +
                   suggestion(name, smo_names_));
  }
  return by_smo;
}

mail::Broadcast PmoMarket::broadcast_to(AgentId smo) const {
  mail::Broadcast broadcast = broadcast_;
  if (!by_smo_) return broadcast;
  const auto named = by_smo_->find(smo_names_[OperatorRoster::rank_of(smo)]);
  broadcast.own = named == by_smo_->end() ? mitigation::Coefficients{} : named->second;
  return broadcast;
}

void PmoMarket::publish(bool redispatch, Context& context) {
  by_smo_ = checked_coefficients_by_smo(broadcast_.lmp.p_usd_per_mwh);
  broadcast_.coefficients = incident_manager_.coefficients(broadcast_.lmp.p_usd_per_mwh);
  broadcast_.alarm = incident_manager_.alarmed();
  broadcast_.redispatch = redispatch;
  scheduled_mw_.reset();
  scheduled_control_mw_ = control_mw_;
  cleared_at_limit_ = std::exchange(moved_at_limit_, false) || cleared_at_limit_;
  published_ = true;
  for (const AgentId smo : smos()) {
    const mail::Broadcast broadcast = broadcast_to(smo);
    telemetry_.note_broadcast(smo, effective_price_usd_per_mwh(broadcast), context.now_s());
    context.send(smo, broadcast);
  }
}

detection::Reading PmoMarket::reading_of(double import_mw, double now_s) {
  const double price = broadcast_.lmp.p_usd_per_mwh;
  // A new schedule can differ from the old at an unchanged price, since the bids may have changed.
  const std::optional<double> schedule_mw = uses_schedule_ ? scheduled_mw_ : std::nullopt;
  const bool rescheduled = schedule_mw && schedule_mw != read_against_mw_;
  detection::Reading reading{.time_s = now_s,
                             .import_mw = import_mw,
                             .price_usd_per_mwh = price,
                             .scheduled_mw = schedule_mw,
                             .market_moved = market_moved_ || rescheduled,
                             .forecast_load = forecast_.load,
                             .forecast_sun = forecast_.sun,
                             .recleared = std::exchange(published_, false),
                             .answers_broadcast = answered_,
                             .surcharge_usd_per_mwh = mitigation::surcharge_usd_per_mwh(broadcast_.coefficients, price),
                             .settling_mw = settling_mw_,
                             .control_mw = control_mw_,
                             .scheduled_control_mw = scheduled_control_mw_,
                             .controls_moved_at_limit = std::exchange(cleared_at_limit_, false),
                             .schedule_answers_broadcast = schedule_mw && schedule_answers_broadcast_};
  telemetry_.complete(reading);
  if (schedule_mw) reading.broadcast_was_missed = !schedule_answers_broadcast_;
  return reading;
}

void PmoMarket::judge(double import_mw, record::Watched& watched, Context& context) {
  if (had_schedule_ && !scheduled_mw_) context.record(record::Notice{context.now_s(), Suspicion::kNoSchedule, kPmo});
  had_schedule_ = scheduled_mw_.has_value();
  const double price = broadcast_.lmp.p_usd_per_mwh;
  const detection::Doubt earlier_doubt = incident_manager_.doubt();
  const detection::Reading reading = reading_of(import_mw, context.now_s());
  if (std::exchange(must_restart_detector_, false)) restart_detector(reading);
  watched.findings = incident_manager_.read(reading);
  if (const detection::Doubt doubt = incident_manager_.doubt();
      doubt != earlier_doubt && doubt != detection::Doubt::kNone) {
    const bool is_meter = doubt == detection::Doubt::kMeter;
    context.record(record::Notice{context.now_s(),
                                  is_meter ? Suspicion::kImplausibleMeter : Suspicion::kImplausibleSensors, kPmo});
  }
  read_against_mw_ = scheduled_mw_;
  watched.broadcast = incident_manager_.coefficients(price) != broadcast_.coefficients ||
                      incident_manager_.alarmed() != broadcast_.alarm ||
                      incident_manager_.coefficients_by_smo(price) != by_smo_ ||
                      incident_manager_.requests().repeats_broadcast;
  market_moved_ = watched.broadcast;
  answered_ = watched.broadcast;
}

bool PmoMarket::takes_fall_for_returning_inverters(double import_mw) {
  if (incident_manager_.alarmed()) return false;
  if (must_restart_detector_) restarted_at_mw_ = import_mw;
  const double expected_mw = std::max(restarted_at_mw_, scheduled_mw_.value_or(restarted_at_mw_));
  if (import_mw > expected_mw - policy().threshold_mw / 2) return false;
  must_restart_detector_ = true;
  return true;
}

bool PmoMarket::read_meter(double import_mw, MeterUse use, Context& context) {
  record::Watched watched{scheduled_mw_, broadcast_.coefficients};
  const bool skips_detector = use.judges && use.expects_inverters && takes_fall_for_returning_inverters(import_mw);
  if (use.judges && !skips_detector) judge(import_mw, watched, context);
  if (use.is_switching) {
    watched.findings = incident_manager_.abandon_incident();
    watched.broadcast = broadcast_.alarm;
  }
  const bool broadcasts = watched.broadcast;
  if (broadcasts) publish(true, context);
  if (wmo_ && use.reports) context.send(*wmo_, mail::Demand{import_mw});
  watched.alarm = incident_manager_.alarmed();
  watched.score = incident_manager_.score();
  context.record(std::move(watched));
  return broadcasts;
}

const IslandMarket* PmoMarket::supplied_part() const {
  const IslandMarket* part = switched_ ? switched_->island_fed_by(std::nullopt) : nullptr;
  return part != nullptr && part->model ? part : nullptr;
}

const std::vector<AgentId>& PmoMarket::supplied_smos() const {
  static const std::vector<AgentId> none;
  if (!switched_) return smos();
  return supplied_part() != nullptr ? supplied_part()->smos : none;
}

void PmoMarket::move_to(const Abnormal& abnormal) {
  abnormal_ = abnormal;
  switched_ = abnormal.empty() ? nullptr : SwitchedFeeder::of(feeder_model_, abnormal);
  telemetry_.count_only(supplied_smos());
  bids_.assign(bids_.size(), std::nullopt);
  scheduled_mw_.reset();
  if (!whole_calibration_) whole_calibration_ = policy().calibration();
  // Even once it is over, an outage leaves inverters tripped and loads behind their need.
  whole_calibration_->usual_import_mw.reset();
  must_restart_detector_ = true;
}

void PmoMarket::restart_detector(const detection::Reading& reading) {
  const detection::Calibration& whole = whole_calibration_.value();
  const IslandMarket* part = supplied_part();
  incident_manager_.restart_detector(part != nullptr ? calibration_of_part(whole, *feeder_model_, *part) : whole,
                                     reading);
}

std::vector<phases::Section> PmoMarket::present_sections() const {
  std::vector<phases::Section> sections = feeder_model_->data().sections;
  for (const auto& [bus, section] : updated_sections_) sections.at(bus) = section;
  return sections;
}

primary::Problem PmoMarket::supplied_network() const {
  const IslandMarket* part = supplied_part();
  if (part == nullptr) return {.feeder = present_feeder(), .sections = present_sections()};
  primary::Problem problem{.feeder = with_slack_voltage(part->model->feeder(), present_feeder().bus(0).v_set_pu),
                           .sections = part->model->data().sections};
  for (auto& [position, section] : switched_->changed_sections(*part, updated_sections_))
    problem.sections[position] = std::move(section);
  return problem;
}

void PmoMarket::update_taps(const step::TapUpdate& step) {
  for (std::size_t k = 0; k < step.buses.size(); ++k) updated_sections_[step.buses[k]] = step.sections.at(k);
  if (step.v_slack_pu) updated_feeder_ = with_slack_voltage(feeder_model_->feeder(), *step.v_slack_pu);
}

std::size_t PmoMarket::bids_received() const {
  const auto has_bid = [&](AgentId smo) { return bids_[OperatorRoster::rank_of(smo)].has_value(); };
  return static_cast<std::size_t>(std::count_if(supplied_smos().begin(), supplied_smos().end(), has_bid));
}

bool PmoMarket::solve(ProfileMultipliers forecast, Context& context) {
  const IslandMarket* part = supplied_part();
  const FeederModel& model = part != nullptr ? *part->model : *feeder_model_;
  const auto as_read = [&](BusIndex bus) { return part != nullptr ? part->tree.buses[bus] : bus; };
  const std::vector<AgentId>& bidders = supplied_smos();
  record::Cleared cleared = open_record(broadcast_to(kHead), rules_, model);
  cleared.abnormal = abnormal_;
  primary::Problem problem = supplied_network();
  problem.terms = cleared.terms;
  const std::vector<Nameplate>& nameplates = model.data().nameplates;
  for (BusIndex bus = 0; bus < nameplates.size(); ++bus)
    problem.bids.push_back(assumed_bid(nameplates[bus], model.connection_points(bus), forecast));
  std::vector<bool> assumed(nameplates.size());
  for (std::size_t rank = 0; rank < bidders.size(); ++rank) {
    const BusIndex bus = model.data().smo_buses[rank];
    const std::optional<primary::Bid>& bid = bids_[OperatorRoster::rank_of(bidders[rank])];
    assumed[bus] = !bid;
    if (!bid) continue;
    problem.bids[bus] = bid_under(broadcast_to(bidders[rank]), *bid);
    problem.bids[bus].fixed += nameplates[bus].fixed;
  }
  bids_.assign(bids_.size(), std::nullopt);

  primary::Solution solution = central_(problem);
  cleared.status = solution.status;
  cleared.iterations = solution.iterations;
  cleared.violated = solution.violated;
  cleared.relaxation_exact = solution.relaxation_exact;
  const bool optimal = solution.status == primary::Status::kOptimal;
  if (optimal) {
    take_schedule(solution.import().p_mw);
    for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
      const mail::Broadcast broadcast = broadcast_to(feeder_model_->host(as_read(bus)));
      cleared.buses.push_back(
          outcome_under(broadcast, as_read(bus), std::move(solution.buses[bus]), problem.bids[bus], assumed[bus]));
      settlement_cap_.apply(cleared.buses.back(), broadcast);
    }
    for (std::size_t rank = 0; rank < bidders.size(); ++rank) {
      const record::BusOutcome& outcome = cleared.buses[model.data().smo_buses[rank]];
      if (outcome.assumed) continue;
      context.send(bidders[rank],
                   mail::Award{outcome.result.blocks, outcome.settlement, outcome.connection_point_settlements()});
    }
  }
  context.record(std::move(cleared));
  return optimal;
}

}  // namespace feedermarket
