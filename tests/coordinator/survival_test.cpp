#include <doctest/doctest.h>
#include <fmt/format.h>

#include "coordinator/simulation/solvers.hpp"
#include "tests/random_attack.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// The last clearing of a run, without writing any file.
Clearing last_clearing(const Scenario& scenario) {
  InProcessEngine engine(armed(scenario.roster(), scenario.attacks), all_solvers());
  Clearing last;
  for (Simulation simulation(scenario, engine); !simulation.over();) {
    for (Clearing& clearing : simulation.advance().clearings) {
      CHECK(clearing.optimal());
      last = std::move(clearing);
    }
  }
  return last;
}

TEST_CASE("with any SMO crashed, or the head and its successor, the market clears as the central solver does") {
  const AgentRoster roster = shipped("ieee123-nominal").roster();
  for (std::size_t smo = 0; smo <= roster.feeder_model()->smos(); ++smo) {
    const std::string names = smo == 0 ? roster.agents[1].name + ", " + roster.agents[2].name : roster.agents[smo].name;
    CAPTURE(names);
    const std::string crash = "attacks=[{kind: crash, at: 30s, targets: [" + names + "]}]";
    const Clearing ours = last_clearing(
        shipped("ieee123-nominal", {"duration=90s", "primary.period=1min", "mitigation.rule=off", crash}));
    const Clearing central =
        last_clearing(shipped("ieee123-nominal", {"duration=10s", "primary.solver=central", crash, "attacks.0.at=0"}));
    REQUIRE(ours.adopters.size() == roster.feeder_model()->smos() - (smo == 0 ? 2 : 1));
    CHECK(ours.whole.buses.at(roster.feeder_model()->bus_of(agent_at(std::max<std::size_t>(smo, 1)))).assumed);
    double price_gap = 0, power_gap_mw = 0;
    for (std::size_t bus = 0; bus < central.whole.buses.size(); ++bus) {
      const primary::BusResult &a = ours.whole.buses.at(bus).result, &b = central.whole.buses[bus].result;
      price_gap = std::max(price_gap, std::abs(a.dlmp.p_usd_per_mwh / b.dlmp.p_usd_per_mwh - 1));
      power_gap_mw = std::max(power_gap_mw, std::abs(a.injection.p_mw - b.injection.p_mw));
    }
    CHECK(price_gap < 1e-3);
    CHECK(power_gap_mw < 5e-4);
  }
}

TEST_CASE("a crashed SMO is taken over, its SMAs run their baselines, and it rejoins after its restart") {
  const Run run("attacks/crash");
  CHECK(run.summary.status() == RunStatus::kDegraded);
  CHECK(run.summary.incidents.empty());
  std::vector<double> smos;
  for (const Row& clearing : where(run.table("clearings.csv"), "status", "optimal")) smos.push_back(clearing["smos"]);
  CHECK(smos == std::vector<double>{89, 89, 88, 88, 88, 89});
  CHECK(run.events("took-over").at(0).text("target") == "smo-60");
  CHECK(run.events("rejoined").at(0).text("target") == "smo-60");
  const Row orphan = at_time(where(run.table("schedules.csv"), "agent", "sma-60-1"), 900);
  CHECK(orphan.text("setpoint_kw") == "");
  CHECK(std::abs(orphan["actual_kw"] / orphan["baseline_kw"] - 1) <= 0.1);
}

TEST_CASE("with the PMO dead the last price stays, and a dead SMA is assumed at its baseline") {
  const Run run("small", {"attacks=[{kind: crash, targets: [pmo, sma-4-1], at: 2min}]"});
  CHECK(run.summary.clearings == std::map<primary::Status, int>{{primary::Status::kOptimal, 4}});
  CHECK(run.table("clearings.csv").back()["price_usd_per_mwh"] == 40);
  CHECK_FALSE(where(run.events("silent"), "target", "pmo").empty());
  CHECK(where(run.events("silent"), "target", "sma-4-1").size() == 1);
  CHECK(std::abs(run.table("pcc.csv").back()["import_kw"] - run.table("clearings.csv").back()["import_kw"]) < 10);
}

TEST_CASE("only the majority side of a partition clears, with or without the feeder head") {
  for (const auto& [targets, members] :
       std::map<std::string, double>{{"[8]", 5}, {"[2, 8], subtree: false", 5}, {"[4, 6]", 4}}) {
    const Run run("small", {"attacks=[{kind: partition, at: 2min, targets: " + targets + "}]"});
    const Row last = where(run.table("clearings.csv"), "trigger", "schedule").back();
    CHECK(last.text("status") == "optimal");
    CHECK(last["smos"] == members);
  }
  const Run split("small",
                  {"attacks=[{kind: partition, at: 2min, targets: [4]}, {kind: partition, at: 2min, targets: [6]}]"});
  CHECK(split.table("clearings.csv").back().text("status") == "no-quorum");
}

std::vector<std::string> random_faults(std::uint64_t seed) {
  Random random = Random(seed).fork("faults");
  std::vector<std::string> settings{fmt::format("seed={}", seed), "duration=16min"};
  const AgentRoster roster = shipped("small", settings).roster();
  std::string attacks = random_attack(random, roster);
  for (int more = random.integer(0, 4); more > 0; --more) attacks += ", " + random_attack(random, roster);
  settings.push_back("attacks=[" + attacks + "]");
  for (const char* setting : {"primary.exchange=async", "network.preset=lte", "network.loss=0.15",
                              "defences.plausibility=false", "defences.isolation=false"}) {
    if (random.chance(0.35)) settings.emplace_back(setting);
  }
  for (const char* setting :
       {"secondary.rules=as-published", "primary.solver=central", "network.tries=2", "mitigation.rule=one-shot"}) {
    if (random.chance(0.08)) settings.emplace_back(setting);
  }
  if (random.chance(0.4))
    settings.emplace_back(random.chance(0.7) ? "primary.solver=newton" : "primary.scheme=simultaneous");
  return settings;
}

TEST_CASE("200 random mixes of faults end, record no NaN, and balance the ledger") {
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const std::vector<std::string> settings = random_faults(seed);
    std::string all;
    for (const std::string& setting : settings) all += " --set '" + setting + "'";
    CAPTURE(all);
    const Run run("small", settings);
    REQUIRE(run.summary.failure.value_or("") == "");
    for (const auto& file : std::filesystem::directory_iterator(run.folder())) {
      const std::string bytes = file_bytes(file.path());
      for (const char* bad : {",nan", "-nan", ",inf,", "-inf"}) CHECK_FALSE(contains(bytes, bad));
    }
    double sum_usd = 0, turnover_usd = 0;
    for (const Row& row : run.table("ledger.csv")) {
      sum_usd += row["amount_usd"];
      turnover_usd += std::abs(row["amount_usd"]);
    }
    CHECK(std::abs(sum_usd) < 1e-5);
    CHECK(turnover_usd > 0);
    if (seed % 5 != 0) continue;
    const Run apart(shipped("small", settings), Mode::kProcesses, seed % 2 == 0 ? 1 : 2 + seed % 11);
    CHECK(differing_tables(run.folder(), apart.folder()) == "");
  }
}

}  // namespace
}  // namespace feedermarket::testing
