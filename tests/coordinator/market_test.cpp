#include <doctest/doctest.h>

#include <nlohmann/json.hpp>

#include "agents/runtime/in_process.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "coordinator/single_clearing.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

bool within(double value, double expected, double share) {
  return std::abs(value - expected) <= share * std::abs(expected);
}

/// Returns the iterations.
int check_case(const std::filesystem::path& folder, Solver solver, primary::Scheme scheme = {}) {
  const ClearingCase market = read_clearing_case(folder / "case.yaml");
  const AgentRoster roster = case_roster(market, solver, {.scheme = scheme});
  InProcessEngine engine(roster, all_solvers());
  const Clearing clearing = clear_case(market, roster, engine);
  REQUIRE(clearing.optimal());
  CHECK(clearing.whole.iterations <= 1500);
  const primary::Solution solution = clearing.solution();
  const auto expected = nlohmann::json::parse(file_bytes(folder / "expected.json"));
  CHECK(within(primary::objective(market.problem, solution), expected["objective"], 1e-4));
  CHECK(std::abs(solution.import().p_mw * 1000 - expected["import_kw"].get<double>()) <= 0.5);
  for (const auto& row : expected["buses"]) {
    const BusIndex bus = market.problem.feeder.find(row["bus"].get<std::string>()).value_or(kNoBus);
    const primary::BusResult& ours = solution.buses.at(bus);
    CHECK(std::abs(ours.injection.p_mw * 1000 - row["p_kw"].get<double>()) <= 0.5);
    CHECK(std::abs(ours.injection.q_mvar * 1000 - row["q_kvar"].get<double>()) <= 0.5);
    if (std::find(market.bidders.begin(), market.bidders.end(), bus) == market.bidders.end()) continue;
    const double price = row["dlmp_p"];
    CHECK(within(ours.dlmp.p_usd_per_mwh, price, 1e-3));
    CHECK(std::abs(ours.dlmp.q_usd_per_mvarh - row["dlmp_q"].get<double>()) <= 1e-3 * std::abs(price));
  }
  return clearing.whole.iterations;
}

TEST_CASE("every solver matches every reference clearing" * doctest::skip(shared_is_absent())) {
  std::vector<int> round_trips;
  for (const auto& folder : std::filesystem::directory_iterator(shared_path("clearing"))) {
    CAPTURE(folder.path());
    check_case(folder.path(), Solver::kNstPac);
    check_case(folder.path(), Solver::kCentral);
    check_case(folder.path(), Solver::kNstPac, primary::Scheme::kSimultaneous);
    round_trips.push_back(check_case(folder.path(), Solver::kNewton));
  }
  std::sort(round_trips.begin(), round_trips.end());
  CHECK(round_trips[round_trips.size() / 2] <= 8);
  CHECK(round_trips.back() <= 35);
}

TEST_CASE("the large attack reproduces Table II") {
  for (const char* seed : {"seed=1", "seed=2", "seed=3"}) {
    const Run run("ieee123-large-attack", {seed});
    CHECK(run.summary.status() == RunStatus::kOk);
    CHECK(run.json()["agents"] > 400);
    REQUIRE(run.summary.incidents.size() == 1);
    const Incident& incident = run.summary.incidents.front();
    CHECK(within(incident.pre_attack.import_kw, 1325, 0.03));
    CHECK(within(incident.pre_attack.load_kw, 2064, 0.03));
    CHECK(std::abs(incident.post_attack.import_kw / incident.pre_attack.import_kw - 1.37) <= 0.04);
    CHECK(within(incident.mitigated.import_kw, incident.pre_attack.import_kw, 0.01));
    CHECK(incident.rounds <= 6);
    CHECK(std::abs(incident.mitigated.load_kw / incident.pre_attack.load_kw - 0.86) <= 0.03);
    const Row end = run.table("pcc.csv").back();
    CHECK(end["delta"] == 1);
    CHECK(end["alarm"] == 0);
    CHECK(within(end["load_kw"], incident.pre_attack.load_kw, 0.01));
  }
}

TEST_CASE("the small attack is fully restored, and the one-shot rule falls short of it") {
  const Incident closed = Run("ieee123-small-attack").summary.incidents.at(0);
  CHECK(within(closed.post_attack.import_kw - closed.pre_attack.import_kw, 261, 0.04));
  CHECK(closed.restored());
  const Incident once = Run("ieee123-small-attack", {"mitigation.rule=one-shot"}).summary.incidents.at(0);
  CHECK_FALSE(once.restored());
  CHECK(once.mitigated.import_kw < once.post_attack.import_kw - 100);
  const Incident off = Run("ieee123-small-attack", {"mitigation.rule=off"}).summary.incidents.at(0);
  CHECK(off.rounds == 0);
  CHECK(off.mitigated.import_kw == off.post_attack.import_kw);
}

TEST_CASE("the nominal hour raises no alarm under either rule set") {
  for (const char* rules : {"secondary.rules=practical", "secondary.rules=as-published"}) {
    const Run run("ieee123-nominal", {rules});
    CHECK(run.summary.status() == RunStatus::kOk);
    CHECK(run.summary.incidents.empty());
    CHECK(run.table("pcc.csv").size() == 60);
    CHECK(run.table("clearings.csv").size() == 12);
  }
}

TEST_CASE("other attacks on devices are seen and mitigated") {
  for (const char* attack : {"attacks=[{kind: generator-outage, targets: [5], fraction: 0.6, at: 7min, until: 16min}]",
                             "attacks=[{kind: generator-outage, targets: [5], at: 5min, until: 15min}]",
                             "attacks=[{kind: generator-outage, targets: [5], at: 0, until: 450s}]",
                             "attacks=[{kind: load-increase, targets: [4, 8], kw: 50, at: 130s, until: 16min}]"}) {
    CAPTURE(std::string(attack));
    const Run run("small", {attack});
    REQUIRE(run.summary.incidents.size() == 1);
    CHECK(run.summary.incidents[0].detected_s == run.events("attack-start").at(0)["time_s"]);
    CHECK(run.summary.incidents[0].restored());
    CHECK(run.summary.incidents[0].ended_s);
    CHECK(run.table("pcc.csv").back()["delta"] == 1);
  }
}

TEST_CASE("an SMA that stops following its schedule loses score and is asked for less") {
  const auto means = [](const Run& run, const std::string& agent) {
    std::array<double, 3> sums{};
    for (const Row& row : where(run.table("scores.csv"), "agent", agent)) {
      if (row["time_s"] >= 1200) {
        sums[0] += row["score"] / 40;
        sums[1] += row["absolute_score"] / 40;
      }
    }
    for (const Row& row : where(run.table("schedules.csv"), "agent", agent)) {
      if (row["time_s"] >= 1200) sums[2] += std::abs(row["setpoint_kw"] - row["baseline_kw"]) / 40;
    }
    return sums;
  };
  const Run honest("small", {"duration=1h", "attacks=[]"});
  double asked_honest_kw = 0, asked_defector_kw = 0;
  for (const std::string agent : {"sma-4-1", "sma-4-2", "sma-4-3", "sma-8-1", "sma-8-2", "sma-8-3"}) {
    const Run run("small", {"duration=1h", "attacks=[{kind: ignore-schedule, at: 5min, targets: " + agent + "}]"});
    const auto defector = means(run, agent), before = means(honest, agent);
    CHECK(defector[0] < 0.05);
    CHECK(defector[1] < 0.05);
    CHECK(before[1] > 0.8);
    asked_honest_kw += before[2];
    asked_defector_kw += defector[2];
  }
  CHECK(asked_defector_kw < asked_honest_kw / 2);
}

TEST_CASE("the ledger balances, and each SMO keeps its budget") {
  const Run run("small");
  std::map<std::string, double> by_time;
  for (const Row& row : run.table("ledger.csv")) {
    by_time[row.text("time_s")] += row["amount_usd"];
    if (row.text("agent").starts_with("smo")) CHECK(row["balance_usd"] >= 0);
  }
  CHECK(by_time.size() == 4);
  for (const auto& sum : by_time) CHECK(std::abs(sum.second) < 1e-9);
  double bill_usd = 0, until_s = 1200;
  const std::vector<Row> pcc = run.table("pcc.csv");
  for (auto row = pcc.rbegin(); row != pcc.rend(); until_s = (*row++)["time_s"]) {
    bill_usd += (40 * (*row)["import_kw"] + 4 * (*row)["import_kvar"]) / 1000 * (until_s - (*row)["time_s"]) / 3600;
  }
  CHECK(where(run.table("ledger.csv"), "agent", "wholesale").back()["balance_usd"] ==
        doctest::Approx(bill_usd).epsilon(1e-5));
}

TEST_CASE("an infeasible market degrades the run, names the limit and falls back on the baselines") {
  const Run run("small", {"grid.v_min=1.03", "attacks=[]"});
  CHECK(run.summary.status() == RunStatus::kDegraded);
  const Row clearing = run.table("clearings.csv").front();
  CHECK(clearing.text("status") == "infeasible");
  CHECK(contains(clearing.text("detail"), "lower voltage limit of 1.03 pu at bus"));
  CHECK(run.table("dlmp.csv").empty());
  CHECK(within(run.table("pcc.csv").back()["load_kw"], 840, 0.02));
}

TEST_CASE("a negative price raises the loss weight, and says so") {
  const Row clearing = Run("small", {"prices.constant=-50"}).table("clearings.csv").front();
  CHECK(clearing.text("status") == "optimal");
  CHECK(clearing["loss_weight_raised"] == 1);
  CHECK(std::abs(clearing["relaxation_gap_kw"]) < 0.1);
}

TEST_CASE("both modes write the same bytes, and the resolved scenario repeats the run") {
  for (const char* setting : {"seed=5", "primary.solver=central", "secondary.rules=as-published"}) {
    const Run inside("small", {setting}), apart("small", {setting}, Mode::kProcesses);
    CHECK(apart.summary.status() == RunStatus::kOk);
    CHECK(apart.json("timing.json")["processes"] == inside.json()["agents"].get<int>() + 1);
    CHECK(differing_tables(inside.folder(), apart.folder()) == "");
    CHECK(differing_tables(inside.folder(), Run(read_scenario(inside.folder() / "scenario.resolved.yaml")).folder()) ==
          "");
  }
  CHECK(contains(differing_tables(Run("small").folder(), Run("small", {"seed=2"}).folder()), "pcc.csv"));
}

}  // namespace
}  // namespace feedermarket::testing
