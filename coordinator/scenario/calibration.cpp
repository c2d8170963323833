#include "coordinator/scenario/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agents/devices/kind.hpp"
#include "coordinator/scenario/grid_setup.hpp"
#include "coordinator/scenario/usual_problem.hpp"

namespace feedermarket {
namespace {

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
  const DeviceKind& kind = device_kind(device.kind);
  const bool ramped = std::exchange(device.ramp_mw, 0) > 0;
  device.first_stored_mwh = kind.is_battery() ? device.energy_mwh / 2 : 0;
  const primary::Flex p = first_offer(device, {1, 1}, scenario.timing).p;
  for (detection::Response& at : calibration.responses) {
    const double mw = p.response_to(at.price_usd_per_mwh);
    if (kind.is_load) {
      at.load_mw += mw;
    } else if (kind.follows_sun) {
      at.pv_mw += mw;
    } else {
      at.firm_mw += mw;
    }
  }
  const double range_mw =
      kind.is_battery() ? 2 * device.rating.p_mw : (p.max - p.min) * (is_load(device.kind) ? peak_load : 1);
  const bool ratchets =
      std::get<SmoSetup>(scenario.roster().agents[index(kHead)].role).secondary.rules == secondary::Rules::kAsPublished;
  if (kind.is_rated_load()) {
    // The PMO knows neither when a vehicle comes, nor how warm a house is.
    calibration.drift_mw += device.rating.p_mw;
  } else if (ratchets || ramped || device.energy_mwh > 0) {
    calibration.drift_mw += range_mw;
  } else if (device.slope_usd_per_mwh < 2 + 0.2 * std::abs(device.cost_usd_per_mwh)) {
    calibration.jump_mw += range_mw;
  }
}

/// Nothing if the usual problem has no optimum.
std::optional<double> usual_import_mw(const Scenario& scenario) {
  const primary::Solution solution = solve_usual_problem(scenario);
  return solution.status == primary::Status::kOptimal ? std::optional(solution.import().p_mw) : std::nullopt;
}

detection::Calibration calibration_of_pmo(const Scenario& scenario, double peak_load) {
  const ForecastError& error = scenario.forecast;
  detection::Calibration calibration{.responses = price_ladder(),
                                     .load_error = error.load_error,
                                     .pv_error = error.pv_error,
                                     .correlation_time_s = error.correlation_time_s,
                                     .usual = {scenario.prices.front().p_usd_per_mwh,
                                               scenario.multipliers().front().load, scenario.multipliers().front().sun},
                                     .usual_import_mw = usual_import_mw(scenario)};
  for (const Setup& setup : scenario.roster().agents) {
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role))
      add_device(sma->device, scenario, scenario.profiles.of(setup.id).peak_or(peak_load), calibration);
  }
  return calibration;
}

void register_limits(SmoSetup& smo, const AgentRoster& roster) {
  smo.registered.clear();
  for (const Member& member : smo.members) {
    const Device& own = roster.device(member.id);
    smo.registered.push_back({.kind = own.kind,
                              .rating = own.rating,
                              .down = own.down,
                              .up = own.up,
                              .inverter_mva = own.inverter_mva,
                              .ramp_mw = own.ramp_mw,
                              .energy_mwh = own.energy_mwh,
                              .payback_s = own.payback_s});
  }
}

}  // namespace

void calibrate_operators(Scenario& scenario) {
  constexpr double kDeviations = 5, kLeastAlertShare = 0.01;
  AgentRoster& roster = scenario.roster();
  const double peak_load = scenario.peak_load();
  mitigation::Policy& policy = std::get<PmoSetup>(roster.agents.front().role).policy;
  if (policy.method != detection::Method::kThreshold || policy.search == mitigation::Search::kBounded)
    policy.calibration() = calibration_of_pmo(scenario, peak_load);
  policy.calibration().meter_period_s = scenario.timing.secondary_period_s;
  policy.calibration().sensors = layout_of(scenario.sensors, *roster.feeder_model());

  const double load_error = scenario.forecast.error_of_one(roster, true),
               pv_error = scenario.forecast.error_of_one(roster, false);
  for (Setup& setup : roster.agents) {
    auto* smo = std::get_if<SmoSetup>(&setup.role);
    if (smo == nullptr) continue;
    if (policy.uses_reports || smo->secondary.surcharge == SurchargeBasis::kDeviations) register_limits(*smo, roster);
    // Every SMA at the worst of its tracking error at once.
    double& alert_mw = smo->secondary.alert_mw = 1e-6;
    for (const Member& member : smo->members) {
      const SmaSetup& sma = std::get<SmaSetup>(roster.agents[index(member.id)].role);
      const double own_peak = scenario.profiles.of(member.id).peak_or(peak_load);
      const double size_mw = std::abs(member.rating_mw) * (is_load(member.kind) ? own_peak * (1 + sma.device.up) : 1);
      const double error = is_load(member.kind) ? load_error : device_kind(member.kind).follows_sun ? pv_error : 0;
      alert_mw += size_mw * std::max({sma.tracking_error().lapse_chance > 0 ? sma.tracking_error().lapse_size : 0,
                                      3 * sma.tracking_error().noise, kDeviations * error, kLeastAlertShare});
    }
  }
}

}  // namespace feedermarket
