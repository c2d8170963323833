#include "coordinator/scenario/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "agents/smo/primary_solver.hpp"
#include "agents/solvers/capabilities.hpp"
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/scenario/calibration.hpp"
#include "coordinator/scenario/coupling.hpp"
#include "coordinator/scenario/grid_setup.hpp"
#include "coordinator/scenario/network.hpp"
#include "coordinator/scenario/population.hpp"
#include "coordinator/scenario/profile_library.hpp"
#include "coordinator/scenario/seeds.hpp"
#include "coordinator/scenario/series.hpp"
#include "coordinator/scenario/solver_choice.hpp"
#include "coordinator/scenario/switching.hpp"
#include "coordinator/scenario/unused_settings.hpp"

namespace feedermarket {
namespace {

constexpr double kLongestRunS = 366 * 86400;
constexpr double kMostIntervals = 1e6;

Timing read_timing(const Settings& file) {
  const Settings primary = file.section("primary");
  Timing timing;
  timing.duration_s = file.duration_s("duration", {1, kLongestRunS}, 3600);
  timing.secondary_period_s = file.section("secondary").duration_s("period", {1, 3600}, 60);
  const double period_s = primary.duration_s("period", {1, 86400}, 300);
  const double ratio = period_s / timing.secondary_period_s;
  if (ratio < 1 || std::abs(ratio - std::round(ratio)) > 1e-9) {
    primary.fail("period", fmt::format("{:g} s is not a whole number of secondary periods of {:g} s", period_s,
                                       timing.secondary_period_s));
  }
  if (timing.duration_s / period_s > kMostIntervals) {
    file.fail("duration", fmt::format("a run has at most {:.0f} primary intervals", kMostIntervals));
  }
  timing.secondaries_per_primary = static_cast<std::uint32_t>(std::round(ratio));
  timing.clearing_deadline_s = primary.duration_s("deadline", {1e-3, 86400}, period_s);
  timing.response_s = file.section("mitigation").duration_s("response", {0.1, 3600}, 5);
  return timing;
}

/// SMOs that expect a re-dispatch put a scheduled clearing off until then. A second broadcast meanwhile renews the
/// wait, so that two in a row may outlast the whole interval.
std::optional<std::string> note_on_late_redispatch(const Timing& timing, const PmoSetup& pmo) {
  const bool smos_redispatch =
      pmo.policy.rule != mitigation::Rule::kOff && capabilities_of(pmo.primary.solver).is_peer_to_peer;
  if (!smos_redispatch || 2 * timing.response_s < timing.primary_period_s()) return std::nullopt;
  return fmt::format(
      "mitigation.response ({:g} s) is half of primary.period ({:g} s) or more. A scheduled clearing waits for a "
      "pending re-dispatch, so an interval may pass without one, which is logged as interrupted",
      timing.response_s, timing.primary_period_s());
}

PrimaryRules read_primary(const Settings& section, const GridSetup& grid) {
  PrimaryRules rules;
  rules.solver = grid.read_solver(section);
  rules.loss_weight = section.number("loss_weight", {0, 1e5}, rules.loss_weight);
  rules.pac.max_iterations = static_cast<int>(section.integer("max_iterations", {0, 1e6}, rules.pac.max_iterations));
  rules.pac.tolerance = section.number("tolerance", {1e-3, 1e3}, rules.pac.tolerance);
  rules.pac.masked = section.flag("masked", rules.pac.masked);
  rules.pac.scheme =
      section.choice("scheme", {primary::kSchemeNames.begin(), primary::kSchemeNames.end()}, rules.pac.scheme);
  grid.read_market_model(section, rules);
  return rules;
}

SecondaryRules read_secondary(const Settings& section, const Timing& timing) {
  SecondaryRules rules;
  rules.rules = section.choice("rules", secondary::rule_sets().names(), secondary::Rules::kMeritOrder);
  rules.period_s = timing.secondary_period_s;
  rules.tolerance = section.number("tolerance", {0, 1}, rules.tolerance);
  rules.tariff_band = section.number("tariff_band", {0, 1}, rules.tariff_band);
  Price& cap = rules.tariff_cap;
  cap.p_usd_per_mwh = section.number("tariff_cap_usd_per_mwh", {0, 1e5}, cap.p_usd_per_mwh);
  cap.q_usd_per_mvarh = section.number("tariff_cap_usd_per_mvarh", {0, 1e5}, cap.q_usd_per_mvarh);
  rules.budget_horizon_s = section.duration_s("budget_horizon", {1, kLongestRunS}, rules.budget_horizon_s);
  rules.score_window = static_cast<int>(section.integer("score_window", {1, 64}, rules.score_window));
  rules.score_tolerance = section.number("score_tolerance", {0, 1}, rules.score_tolerance);
  return rules;
}

/// Above 3% of the feeder's load, and above what the SMAs' tracking errors can add up to: the largest lapse together
/// with four standard deviations of all the rest.
double default_threshold_kw(const std::vector<Prosumer>& population, double peak_load_factor) {
  double load = 0, variance = 0, largest_lapse = 0;
  for (const Prosumer& sma : population) {
    const bool draws = is_load(sma.device.kind);
    const double size =
        std::abs(sma.device.rating.p_mw) * (draws ? sma.profile.peak_or(peak_load_factor) * (1 + sma.device.up) : 1);
    const TrackingError& tracking_error = sma.tracking_error();
    if (draws) load += std::abs(sma.device.nameplate().load.p_mw);
    variance += size * size *
                (tracking_error.noise * tracking_error.noise +
                 tracking_error.lapse_chance * tracking_error.lapse_size * tracking_error.lapse_size / 3);
    if (tracking_error.lapse_chance > 0) largest_lapse = std::max(largest_lapse, size * tracking_error.lapse_size);
  }
  const double threshold_mw = std::max({0.03 * load, largest_lapse + 4 * std::sqrt(variance), 1e-4});
  return std::ceil(threshold_mw * kKiloPerMega * 10) / 10;
}

mitigation::Policy read_policy(const Settings& section, double threshold_kw) {
  mitigation::Policy policy;
  policy.rule = section.choice("rule", mitigation::rules().names(), policy.rule);
  policy.kappa = section.number("kappa", {1e-3, 1e3}, policy.kappa);
  policy.threshold_mw = section.number("threshold_kw", {1e-3, 1e9}, threshold_kw) / kKiloPerMega;
  policy.tolerance = section.number("tolerance", {1e-4, 1}, policy.tolerance);
  policy.max_rounds = static_cast<int>(section.integer("max_rounds", {1, 1000}, policy.max_rounds));
  policy.max_hold_s = section.duration_s("max_hold", {1, kLongestRunS}, policy.max_hold_s);
  policy.probe_s = section.duration_s("probe", {0, kLongestRunS}, 300);
  if (section.has("max_adder_usd_per_mwh"))
    policy.max_adder_usd_per_mwh = section.number("max_adder_usd_per_mwh", {0, 1e6});
  return policy;
}

/// The earlier detectors keep the search and the inputs that they were released with, unless the keys say otherwise.
void read_detection(const Settings& file, mitigation::Policy& policy) {
  const Settings section = file.section("detection");
  policy.method = section.choice("method", detection::methods().names(), compat::default_detection(file));
  policy.uses_schedule = section.flag("use_schedule", policy.uses_schedule);
  const bool is_current = policy.method == detection::Method::kAdaptive || policy.rule == mitigation::Rule::kTargeted;
  policy.uses_reports = section.flag("use_reports", is_current && policy.uses_schedule);
  policy.search = file.section("mitigation")
                      .choice("search", {"secant", "bounded"},
                              is_current ? mitigation::Search::kBounded : mitigation::Search::kSecant);
}

/// A rule of the user's own has no limit unless the scenario sets one.
void hand_out_surcharge_limit(Scenario& scenario) {
  const mitigation::Policy& policy = scenario.pmo().policy;
  const bool built_in = scenario.pmo().mitigator_code.empty() && policy.rule <= mitigation::Rule::kTargeted;
  if (!built_in && !policy.max_adder_usd_per_mwh) return;
  const mitigation::SurchargeLimit limit = policy.surcharge_limit();
  for (Setup& setup : scenario.roster().agents) {
    if (auto* pmo = std::get_if<PmoSetup>(&setup.role)) pmo->primary.surcharge_limit = limit;
    if (auto* smo = std::get_if<SmoSetup>(&setup.role)) smo->primary.surcharge_limit = limit;
  }
}

Defences read_defences(const Settings& section, const Scenario& scenario, double kappa) {
  Range usual{-500, 2000};
  const auto widen = [&](double price) { usual = {std::min(usual.min, price), std::max(usual.max, price)}; };
  for (const Price& price : scenario.prices) widen(price.p_usd_per_mwh);
  if (!scenario.foresight) {
    widen(scenario.background.price_range_usd_per_mwh.min);
    widen(scenario.background.price_range_usd_per_mwh.max);
  }
  Defences defences;
  defences.plausibility = section.flag("plausibility", defences.plausibility);
  defences.isolation = section.flag("isolation", defences.isolation);
  defences.bid_margin = section.number("bid_margin", {0, 1000}, defences.bid_margin);
  const Range range = section.interval("price_range_usd_per_mwh", {-1e9, 1e9}, usual);
  defences.lowest_price_usd_per_mwh = range.min;
  defences.highest_price_usd_per_mwh = range.max;
  defences.highest_delta = std::max(1.0, kappa);
  return defences;
}

double median_price(std::vector<Price> prices) {
  const auto middle = prices.begin() + static_cast<std::ptrdiff_t>(prices.size() / 2);
  std::nth_element(prices.begin(), middle, prices.end(),
                   [](Price a, Price b) { return a.p_usd_per_mwh < b.p_usd_per_mwh; });
  return middle->p_usd_per_mwh;
}

/// With the SMAs' ratings as its loads.
Feeder with_loads_of(const std::vector<Prosumer>& population, const Feeder& feeder) {
  std::vector<Bus> buses = feeder.buses();
  for (Bus& bus : buses) bus.load = {};
  for (const Prosumer& sma : population) buses[sma.bus].load += sma.device.nameplate().load;
  return Feeder(std::move(buses));
}

DeviceDefaults device_defaults(const Scenario& scenario) {
  const double period_s = scenario.timing.primary_period_s();
  if (scenario.foresight) return {period_s, median_price(scenario.prices)};
  return {.primary_period_s = period_s,
          .usual_price_usd_per_mwh = scenario.usual_price().usd_per_mwh(),
          .follows_usual_price = true};
}

/// Lists every file that was read, and notes the code that the list cannot account for.
void record_inputs(const Settings& file, const FeederFile& feeder, const std::vector<std::filesystem::path>& modules,
                   Scenario& scenario) {
  std::vector<std::filesystem::path>& included = scenario.included;
  if (feeder.data_files) included.insert(included.end(), feeder.data_files->begin(), feeder.data_files->end());
  scenario.inputs = file.files();
  scenario.input_files = describe_inputs(file, included, modules);
  included.insert(included.end(), modules.begin(), modules.end());
  scenario.inputs.insert(scenario.inputs.end(), included.begin(), included.end());
  if (!scenario.strategies) return;
  for (const NamedCode& code : scenario.strategies->code) {
    if (auto note = note_on_code(code)) scenario.notes.push_back(std::move(*note));
  }
}

}  // namespace

UsualPrice Scenario::usual_price() const {
  return {timing.primary_period_s(), background.earlier_prices_usd_per_mwh, prices.front().p_usd_per_mwh};
}

double Scenario::peak_load() const {
  if (background.peak_load && !foresight) return *background.peak_load;
  double peak = 0;
  for (const ProfileMultipliers& interval : multipliers()) peak = std::max(peak, interval.load);
  return peak;
}

Scenario read_scenario(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  const Settings file = Settings::load(path, overrides);
  Scenario scenario;
  scenario.name = path.stem().string();
  GridSetup grid(file, scenario);
  const FeederFile& read = grid.file();
  const Feeder& feeder = grid.feeder();
  const auto seed = scenario.seed = static_cast<std::uint64_t>(file.integer("seed", {0, kLargestSeed}, 1));
  scenario.timing = read_timing(file);
  scenario.foresight = file.flag("foresight", scenario.foresight);
  const std::unique_ptr<ProfileLibrary> profiles = read_prices_and_profiles(file, scenario, read);
  std::optional<WmoSetup> wmo = read_wholesale_operator(file.section("prices"), feeder, scenario);

  std::uint64_t population_seed = seed;
  if (const Settings section = file.section("population"); section.has("seed"))
    population_seed = static_cast<std::uint64_t>(section.integer("seed", {0, kLargestSeed}));
  const PopulationBasis basis{feeder,
                              read.devices,
                              read.tree.get(),
                              &scenario.notes,
                              profiles.get(),
                              grid.file_units(*profiles),
                              keeps_inverter_controls(file, read, scenario.notes)};
  std::vector<Prosumer> population =
      draw_population(file.section("population"), basis, device_defaults(scenario), Random(population_seed));
  profiles->complete(population);
  if (wmo && scenario.profiles.has_own_forecasts) {
    // The prices were found before the load was known.
    const std::vector<std::string> notes = scenario.notes;
    wmo = read_wholesale_operator(file.section("prices"), with_loads_of(population, feeder), scenario);
    scenario.notes = notes;
  }
  const PrimaryRules primary = read_primary(file.section("primary"), grid);
  grid.fit_limits(population, primary);

  PmoSetup pmo{primary,
               read_policy(file.section("mitigation"), default_threshold_kw(population, scenario.peak_load()))};
  read_detection(file, pmo.policy);
  pmo.primary.defences = read_defences(file.section("defences"), scenario, pmo.policy.kappa);
  SmoSetup smo;
  smo.primary = pmo.primary;
  smo.secondary = read_secondary(file.section("secondary"), scenario.timing);
  smo.secondary.surcharge = file.section("settlement").choice("surcharge", {"all", "deviations"}, SurchargeBasis::kAll);
  smo.standing_price = scenario.prices.front();
  scenario.roster() = population_roster(feeder, population, pmo, smo, seed);
  scenario.profiles.by_agent = profiles_by_agent(population, scenario.roster());
  grid.start();
  grid.confirm_solver(file.section("primary"));
  read_switching(file, read, population, scenario);
  choose_bidders(file.section("population").section("bidders"), scenario.roster());
  read_grid_edge(file, population, *profiles, scenario);
  if (wmo) add_wholesale_operator(std::move(*wmo), scenario.roster());
  if (auto note = note_on_slow_solver(scenario)) scenario.notes.push_back(std::move(*note));
  if (auto note = note_on_late_redispatch(scenario.timing, pmo)) scenario.notes.push_back(std::move(*note));
  read_network(file, scenario);
  const bool private_seeds = file.section("defences").flag("private_seeds", true);
  const std::uint64_t pmo_seed = private_seeds ? private_seed(seed, scenario.roster().name(kPmo)) : seed;
  scenario.sensors = read_sensors(file, scenario.feeder());
  scenario.attacks = read_attacks(file, scenario.roster(), pmo_seed);
  for (Attack& attack : scenario.attacks) {
    find_controls(attack, scenario);
    check_sensors_of(attack, scenario.sensors, scenario.feeder());
    for (const AgentId liar : attack.liars) {
      const std::vector<Member>& members = std::get<SmoSetup>(scenario.roster().agents[index(liar)].role).members;
      if (smo.secondary.rules == secondary::Rules::kMeritOrder ||
          std::count_if(members.begin(), members.end(),
                        [&](const Member& member) { return member.kind == attack.lie.kind; }) < 2)
        continue;
      scenario.notes.push_back(fmt::format(
          "{} shares its dispatch unevenly among several SMAs, so its honest bid is below their true cost and "
          "part of a lie's gain is that gap; population.smas_per_smo: 1 removes it",
          scenario.roster().name(liar)));
    }
    if (attack.window.at_s < scenario.timing.duration_s) continue;
    scenario.notes.push_back(
        fmt::format("the {} attack at {:g} s starts after the run has ended", attack.kind, attack.window.at_s));
  }
  std::vector<std::filesystem::path> modules;
  scenario.strategies = read_strategies(file, path, scenario.roster(), modules);
  if (file.has("attacker") && !(scenario.strategies && scenario.strategies->attacker))
    scenario.notes.emplace_back("attacker has no class, so nobody uses what it grants");
  scenario.twin = file.section("impact").flag("twin", scenario.twin);
  scenario.forecast = read_forecast_error(file.section("forecast"));
  scenario.outputs = read_outputs(file.section("outputs"));
  check_dataset_size(file.section("outputs"), scenario.outputs, scenario.timing.duration_s, scenario.feeder().size());
  scenario.rebate = file.section("settlement").flag("rebate", scenario.rebate);
  if (private_seeds) make_seeds_private(scenario.roster());
  hand_out_surcharge_limit(scenario);
  file.reject_unknown_keys();
  scenario.keys_in_use = file.keys_in_use();
  compat::refuse_newer_features(file, scenario);
  note_unused_settings(file, scenario);
  record_inputs(file, read, modules, scenario);
  calibrate_operators(scenario);
  scenario.resolved_yaml = file.resolved_yaml();
  if (scenario.strategies)
    scenario.resolved_yaml = with_code_folder(scenario.resolved_yaml, scenario.strategies->folder);
  return scenario;
}

}  // namespace feedermarket
