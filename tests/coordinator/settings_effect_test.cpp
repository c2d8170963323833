// Every setting must change the results, be refused, or get a note that says that it has no effect.

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "agents/smo/primary_solver.hpp"
#include "support/yaml/yaml_tree.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

using Assignments = std::vector<std::string>;

/// A value other than a key's default, and the other settings under which it can show.
struct KeyTrial {
  std::string key, value;
  Assignments context;
};

std::string with_attack(const std::string& attack) { return "attacks=[{at: 1min, kind: " + attack + "}]"; }
const std::string kForgedIterates = with_attack("false-data, signal: iterates, targets: [4], mode: bias, value: 20");
const std::string kFlood = with_attack("flood, targets: [4], load: 1.5");
const std::string kFalseBids = with_attack("false-data, signal: bids, targets: [4], mode: scale, value: 1.3");
const std::string kFalsePrice = with_attack("false-data, signal: price, mode: scale, value: 3");
const std::string kShapedFeeder = "feeder=" + source_path("scenarios/tutorial/feeder.dss").string();
const std::string kLte = "network.preset=lte";

/// Those whose effect can depend on the solver and on the grid's model.
std::vector<KeyTrial> solver_trials() {
  return {{"primary.loss_weight", "200"},
          {"primary.max_iterations", "2"},
          {"primary.tolerance", "300"},
          {"primary.masked", "false"},
          {"primary.scheme", "simultaneous"},
          {"primary.exchange", "async", {kLte, "network.loss=0.05"}},
          {"primary.deadline", "50ms", {kLte}},
          {"primary.period", "1min"},
          {"defences.isolation", "false", {kForgedIterates}},
          {"network.compute_ms", "5", {kLte}},
          {"network.classes.smo-smo", "{latency_ms: 20}"},
          {"network.classes.pmo-smo", "{latency_ms: 20}"},
          {"network.classes.smo-sma", "{latency_ms: 20}"},
          {"network.tries", "1", {kLte, "network.loss=0.1"}},
          {"network.transport", "ideal", {kLte, "network.loss=0.05"}},
          {"network.recovery", "conducted", {kLte}},
          {"network.give_up", "200ms", {kLte, "network.loss=0.1"}},
          {"network.mail_wait", "10ms", {kLte}},
          {"network.buffer_ms", "50", {kLte, kFlood}},
          {"mitigation.max_adder_usd_per_mwh", "5"}};
}

std::vector<KeyTrial> other_trials() {
  const Assignments published{"secondary.rules=as-published"}, pv{"population.pv.share=1"};
  const Assignments batteries{"population.batteries.share=1", "population.batteries.hours=0.1", "prices.constant=300",
                              "population.devices=[]"};
  const Assignments day{"prices={file: " + source_path("scenarios/day/prices.csv").string() + "}",
                        "population.batteries.share=1"};
  const Assignments outage{"feeder=" + source_path("scenarios/small-ties.m").string(),
                           with_attack("line-outage, links: [3-6]")};
  const Assignments errors{"forecast.load_error=0.02"};
  return {
      {"grid.model", "three-phase"},
      {"grid.v_slack", "1.01"},
      {"grid.load_scale", "0.9"},
      {"grid.widen_limits", "true", {"grid.v_min=1.015"}},
      {"grid.pv_model", "rating", {kShapedFeeder, "attacks=[]", "population.generators=[]", "start=2019-06-01T09:00"}},
      {"profiles.from_feeder", "true", {kShapedFeeder, "attacks=[]", "population.generators=[]"}},
      {"forecast.method",
       "persistence",
       {"profiles.load={file: " + source_path("scenarios/day/load.csv").string() + ", repeat: true}"}},
      {"population.response", "30s"},
      {"seed", "2"},
      {"duration", "2min"},
      {"start", "2019-06-01T09:00", pv},
      {"foresight", "true", day},
      {"prices.constant", "50"},
      {"prices.q_share", "0.3"},
      {"primary.solver", "central"},
      {"secondary.period", "30s"},
      {"secondary.rules", "practical"},
      {"secondary.tolerance", "0.5", {with_attack("ignore-schedule, targets: [sma-4-1]")}},
      {"secondary.tariff_band", "0.2"},
      {"secondary.tariff_cap_usd_per_mwh", "60", published},
      {"secondary.tariff_cap_usd_per_mvarh", "5", published},
      {"secondary.budget_horizon", "1min", published},
      {"secondary.score_window", "1", {with_attack("ignore-schedule, targets: [4]")}},
      {"secondary.score_tolerance", "0.5", {with_attack("ignore-schedule, targets: [4]")}},
      {"mitigation.response", "9s"},
      {"mitigation.rule", "one-shot"},
      {"mitigation.kappa", "1.1"},
      {"mitigation.threshold_kw", "500"},
      {"mitigation.tolerance", "0.5"},
      {"mitigation.max_rounds", "1"},
      {"mitigation.max_hold", "1min"},
      {"mitigation.probe", "30s"},
      {"mitigation.search", "secant", {"population.response=30s"}},
      {"population.habit.lapse_chance", "1"},
      {"population.habit.noise", "0.02"},
      {"population.habit.lapse_size", "0.3"},
      {"population.seed", "2"},
      {"population.smas_per_smo", "2"},
      {"population.flexibility", "0.05"},
      {"population.disutility_usd_per_mwh", "900"},
      {"population.shiftable.share", "0.5"},
      {"population.shiftable.payback", "5min", {"population.shiftable.share=0.5"}},
      {"population.pv.share", "0.5"},
      {"population.pv.size", "0.2", pv},
      {"population.batteries.share", "0.5"},
      {"population.batteries.size", "0.1", batteries},
      {"population.batteries.hours", "1", batteries},
      {"population.batteries.efficiency", "0.5", batteries},
      {"population.batteries.soc", "0.9", batteries},
      {"detection.method",
       "threshold",
       {with_attack("load-increase, targets: [4], kw: 60, ramp: 5min"), "primary.period=1min"}},
      {"detection.use_schedule", "false", {"detection.method=threshold", "attacks.0.at=0"}},
      {"detection.use_reports", "false"},
      {"defences.plausibility",
       "false",
       {with_attack("false-data, signal: bids, targets: [4], mode: scale, value: 3")}},
      {"defences.bid_margin", "0.1", {kFalseBids}},
      {"defences.price_range_usd_per_mwh", "[0, 60]", {kFalsePrice}},
      {"defences.private_seeds", "false"},
      {"network.trace", "true"},
      {"impact.twin", "false"},
      {"forecast.load_error", "0.02"},
      {"forecast.pv_error", "0.1", pv},
      {"forecast.correlation_time", "1min", errors},
      {"forecast.common_share", "1", errors},
      {"switching.switches", "[3-4]", outage},
      {"switching.restore", "false", outage},
      {"switching.operate", "10s", outage},
      {"population.value_usd_per_mwh",
       "500",
       {with_attack("substation-outage"), "population.generators.0.grid_forming=true"}},
      {"settlement.rebate", "false"},
      {"settlement.surcharge", "deviations"}};
}

template <class Item>
std::vector<Item> joined(std::vector<Item> first, const std::vector<Item>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// A short outage on the small feeder at noon.
Scenario trial_scenario(const Assignments& settings) {
  return shipped("small", joined({"duration=6min", "start=2019-06-01T12:00", "attacks.0.at=1min",
                                  "attacks.0.until=5min", "primary.solver=newton"},
                                 settings));
}

bool has_note_on(const Scenario& scenario, const std::string& subject) {
  return has_note_with(scenario, subject + " has no effect");
}

bool have_same_tables(const Run& a, const Run& b) {
  return differing_tables(a.folder(), b.folder()).empty() && differing_tables(b.folder(), a.folder()).empty();
}

void check_trial(const KeyTrial& trial, const Assignments& setting) {
  const Assignments before = joined(setting, trial.context);
  const Assignments after = joined(before, {trial.key + "=" + trial.value});
  CAPTURE(fmt::format("{}", fmt::join(after, " ")));
  if (const std::string error = input_error_of([&] { trial_scenario(after); }); !error.empty()) {
    CHECK_MESSAGE(contains(error, trial.key), error);
    return;
  }
  const Scenario changed = trial_scenario(after);
  CHECK(have_same_tables(Run(trial_scenario(before)), Run(changed)) == has_note_on(changed, trial.key));
}

std::vector<Assignments> every_solver_and_model() {
  std::vector<Assignments> settings;
  for (const std::string_view solver : primary_solvers().names()) {
    for (const char* model : {"balanced", "three-phase"}) {
      settings.push_back({fmt::format("primary.solver={}", solver), fmt::format("grid.model={}", model),
                          "impact.twin=false", "population.smas_per_smo=1"});
    }
  }
  return settings;
}

TEST_CASE("under every solver and grid, a solver's setting works, is refused, or gets a note") {
  for (const Assignments& setting : every_solver_and_model()) {
    for (const KeyTrial& trial : solver_trials()) check_trial(trial, setting);
  }
}

TEST_CASE("under every solver and grid, an attack on what SMOs send each other works or gets a note") {
  for (const Assignments& setting : every_solver_and_model()) {
    const Run calm(trial_scenario(joined(setting, {"attacks=[]"})));
    for (const std::string& attack : {kForgedIterates, with_attack("drop, links: [{from: 4, to: 5}]")}) {
      CAPTURE(fmt::format("{} {}", fmt::join(setting, " "), attack));
      const Scenario attacked = trial_scenario(joined(setting, {attack}));
      const bool same =
          file_bytes(calm.folder() / "clearings.csv") == file_bytes(Run(attacked).folder() / "clearings.csv");
      CHECK(same == has_note_on(attacked, "attack at 60 s"));
    }
  }
}

TEST_CASE("every other setting works") {
  for (const KeyTrial& trial : other_trials()) check_trial(trial, {});
}

TEST_CASE("a setting that another one switches off gets a note") {
  for (const char* rule : {"mitigation.rule=off", "mitigation.rule=one-shot"}) {
    for (const KeyTrial& trial : joined(solver_trials(), other_trials())) {
      if (trial.key.starts_with("mitigation.") && trial.key != "mitigation.rule") check_trial(trial, {rule});
    }
  }
  for (KeyTrial trial : other_trials()) {
    const bool is_dependent = trial.key.starts_with("secondary.tariff_cap") || trial.key.starts_with("forecast.") ||
                              trial.key.starts_with("population.") || trial.key.starts_with("switching.");
    trial.context.clear();
    if (is_dependent) check_trial(trial, {});
  }
  check_trial({"secondary.tariff_band", "0.2"}, {"secondary.rules=as-published"});
  check_trial({"defences.bid_margin", "0.1", {kFalseBids}}, {"defences.plausibility=false"});
  CHECK(has_note_on(trial_scenario({"population.generators.0.phase=2"}), "phase"));
}

TEST_CASE("a re-dispatch that can put a scheduled clearing off past its interval gets a note") {
  const std::string note = "is half of primary.period";
  const Assignments late{"duration=30min", "attacks.0.until=25min", "mitigation.response=400s"};
  for (const std::string response : {"mitigation.response=400s", "mitigation.response=299s"}) {
    CAPTURE(response);
    const Scenario scenario = trial_scenario(joined(late, {response}));
    CHECK(has_note_with(scenario, note));
    CHECK(contains(file_bytes(Run(scenario).folder() / "clearings.csv"), "interrupted"));
  }
  CHECK(has_note_with(trial_scenario({"mitigation.response=150s"}), note));
  for (const std::string harmless : {"mitigation.response=149s", "mitigation.rule=off", "primary.solver=central"}) {
    CAPTURE(harmless);
    const Scenario other = trial_scenario(joined(late, {harmless}));
    CHECK_FALSE(has_note_with(other, note));
    CHECK_FALSE(contains(file_bytes(Run(other).folder() / "clearings.csv"), "interrupted"));
  }
}

void collect_keys(const YamlValue& mapping, const std::string& prefix, std::set<std::string>& keys) {
  for (const YamlValue& item : mapping.items) {
    if (item.kind == YamlValue::Kind::kMapping) {
      collect_keys(item, prefix + item.key + ".", keys);
    } else {
      keys.insert(prefix + item.key);
    }
  }
}

TEST_CASE("the trials cover every key that has a default, and the defaults get no note") {
  std::set<std::string> keys;
  const Scenario plain = trial_scenario({});
  collect_keys(parse_yaml(plain.resolved_yaml, "resolved"), "", keys);
  for (const KeyTrial& trial : joined(solver_trials(), other_trials())) keys.erase(trial.key);
  // These three are the scenario itself. The wall clock changes timing.json alone, and compression only the files'
  // form. Each has its own test.
  CHECK(keys ==
        std::set<std::string>{"feeder", "attacks", "population.generators", "network.wall_clock", "outputs.compress"});

  const TempDir folder;
  for (const Assignments& setting : every_solver_and_model()) {
    const Scenario resolved = read_scenario(folder.write("resolved.yaml", plain.resolved_yaml), setting);
    CHECK_FALSE(has_note_on(resolved, ""));
  }
}

}  // namespace
}  // namespace feedermarket::testing
