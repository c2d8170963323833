#include "coordinator/scenario/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "grid/power_flow/models/three_phase.hpp"
#include "market/primary/central/central.hpp"
#include "market/primary/newton/region.hpp"

namespace feedermarket {
namespace {

/// What the device offers at the start of an interval, before it has run.
primary::Block first_offer(const Device& device, ProfileMultipliers multipliers, const Timing& timing) {
  const double stored_mwh = device.first_stored_mwh;
  return capability(device, multipliers, {}, {stored_mwh, 0, stored_mwh, 0, timing.primary_period_s()});
}

double response_mw(const primary::Flex& flex, double price) {
  if (flex.quadratic == 0) return price > flex.linear ? flex.max : flex.min;
  return std::clamp(flex.base + (price - flex.linear) / (2 * flex.quadratic), flex.min, flex.max);
}

/// A dollar apart near zero, and 5% apart further out.
std::vector<detection::Response> price_ladder() {
  constexpr double kHighestUsdPerMwh = 1e5;
  std::vector<detection::Response> ladder{{0}};
  while (ladder.back().price_usd_per_mwh < kHighestUsdPerMwh) {
    const double last = ladder.back().price_usd_per_mwh, next = std::max(last + 1, 1.05 * last);
    ladder.insert(ladder.begin(), {-next});
    ladder.push_back({next});
  }
  return ladder;
}

void add_device(Device device, const Scenario& scenario, double peak_load, detection::Calibration& calibration) {
  const bool ramped = std::exchange(device.ramp_mw, 0) > 0;
  device.first_stored_mwh = device.kind == Resource::kBattery ? device.energy_mwh / 2 : 0;
  const primary::Flex p = first_offer(device, {1, 1}, scenario.timing).p;
  for (detection::Response& at : calibration.responses) {
    (is_load(device.kind)           ? at.load_mw
     : device.kind == Resource::kPv ? at.pv_mw
                                    : at.firm_mw) += response_mw(p, at.price_usd_per_mwh);
  }
  const double range_mw = device.kind == Resource::kBattery ? 2 * device.rating.p_mw
                                                            : (p.max - p.min) * (is_load(device.kind) ? peak_load : 1);
  const bool ratchets =
      std::get<SmoSetup>(scenario.roster().agents[index(kHead)].role).secondary.rules == secondary::Rules::kAsPublished;
  if (ratchets || ramped || device.energy_mwh > 0) {
    calibration.drift_mw += range_mw;
  } else if (device.slope_usd_per_mwh < 2 + 0.2 * std::abs(device.cost_usd_per_mwh)) {
    calibration.jump_mw += range_mw;
  }
}

/// Of the first interval, with every SMA's own offer.
primary::Problem usual_problem(const Scenario& scenario) {
  const FeederModel& feeder_model = *scenario.roster().feeder_model();
  const primary::Terms terms{scenario.prices.front(), scenario.pmo().primary.loss_weight};
  primary::Problem problem{feeder_model.feeder(), {}, primary::with_costly_losses(terms, feeder_model.x_over_r())};
  for (const Nameplate& nameplate : feeder_model.data().nameplates) problem.bids.push_back({nameplate.fixed});
  problem.sections = feeder_model.data().sections;
  for (const Setup& setup : scenario.roster().agents) {
    const auto* smo = std::get_if<SmoSetup>(&setup.role);
    for (std::size_t k = 0; smo != nullptr && k < smo->members.size(); ++k) {
      const Member& member = smo->members[k];
      primary::Bid& bid = problem.bids[feeder_model.bus_of(setup.id)];
      bid.blocks.push_back(first_offer(std::get<SmaSetup>(scenario.roster().agents[index(member.id)].role).device,
                                       scenario.multipliers().front(), scenario.timing));
      bid.connection_points().push_back(member.connection_point());
    }
  }
  return problem;
}

/// Nothing if the usual problem has no optimum.
std::optional<double> usual_import_mw(const Scenario& scenario) {
  constexpr int kQuickerByIpoptFromDepth = 60;
  const primary::Problem problem = usual_problem(scenario);
  const primary::Solution solution = scenario.tree ? primary::newton::solve(problem)
                                     : scenario.roster().feeder_model()->network()->depth() < kQuickerByIpoptFromDepth
                                         ? primary::solve_nst_pac(problem)
                                         : primary::solve_central(problem);
  return solution.status == primary::Status::kOptimal ? std::optional(solution.import().p_mw) : std::nullopt;
}

detection::Calibration calibration_of_pmo(const Scenario& scenario, double peak_load) {
  const ForecastError& error = scenario.forecast;
  detection::Calibration calibration{.responses = price_ladder(),
                                     .load_error = error.load_error,
                                     .pv_error = error.pv_error,
                                     .correlation_time_s = error.correlation_time_s,
                                     .meter_period_s = scenario.timing.secondary_period_s,
                                     .usual = {scenario.prices.front().p_usd_per_mwh,
                                               scenario.multipliers().front().load, scenario.multipliers().front().sun},
                                     .usual_import_mw = usual_import_mw(scenario)};
  for (const Setup& setup : scenario.roster().agents) {
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) add_device(sma->device, scenario, peak_load, calibration);
  }
  return calibration;
}

}  // namespace

void start_controls(const std::shared_ptr<phases::Tree>& tree,
                    const std::vector<std::vector<Nameplate>>& connection_points, Scenario& scenario) {
  constexpr int kMostRounds = 4;
  ThreePhaseGrid grid(tree);
  for (int round = 0;; ++round) {
    PublicData data = scenario.roster().feeder_model()->data();
    if (scenario.pmo().primary.three_phase) {
      data.sections = sections_of(*tree);
      data.connection_points() = connection_points;
    }
    scenario.roster().feeder_model() = std::make_shared<FeederModel>(std::move(data));
    if (round == kMostRounds || (tree->circuit.regulators.empty() && tree->circuit.capacitor_controls.empty())) return;
    const primary::Problem problem = usual_problem(scenario);
    const primary::Solution solution = primary::newton::solve(problem);
    if (solution.status != primary::Status::kOptimal) return;
    ConnectionPointPowers injections = grid.no_injections();
    for (std::size_t bus = 0; bus < injections.size(); ++bus) {
      const std::vector<Power>& blocks = solution.buses[bus].blocks;
      for (std::size_t k = 0; k < blocks.size(); ++k)
        injections[bus][problem.bids[bus].connection_points()[k]] += blocks[k];
    }
    try {
      if (!grid.solve(injections).converged || grid.let_controls_act().changed_buses().empty()) return;
    } catch (const phases::Unsolvable&) {
      return;  // the run will meet the same, and report it
    }
    grid.keep_in(*tree);
  }
}

void calibrate_operators(Scenario& scenario) {
  constexpr double kDeviations = 5, kLeastAlertShare = 0.01;
  AgentRoster& roster = scenario.roster();
  const double peak_load = scenario.peak_load();
  mitigation::Policy& policy = std::get<PmoSetup>(roster.agents.front().role).policy;
  if (policy.method != detection::Method::kThreshold) policy.calibration() = calibration_of_pmo(scenario, peak_load);

  const double load_error = scenario.forecast.error_of_one(roster, true),
               pv_error = scenario.forecast.error_of_one(roster, false);
  for (Setup& setup : roster.agents) {
    auto* smo = std::get_if<SmoSetup>(&setup.role);
    if (smo == nullptr) continue;
    // Every SMA at the worst of its tracking error at once.
    double& alert_mw = smo->secondary.alert_mw = 1e-6;
    for (const Member& member : smo->members) {
      const SmaSetup& sma = std::get<SmaSetup>(roster.agents[index(member.id)].role);
      const double size_mw = std::abs(member.rating_mw) * (is_load(member.kind) ? peak_load * (1 + sma.device.up) : 1);
      const double error = is_load(member.kind) ? load_error : member.kind == Resource::kPv ? pv_error : 0;
      alert_mw += size_mw * std::max({sma.tracking_error().lapse_chance > 0 ? sma.tracking_error().lapse_size : 0,
                                      3 * sma.tracking_error().noise, kDeviations * error, kLeastAlertShare});
    }
  }
}

}  // namespace feedermarket
