#include <doctest/doctest.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

constexpr std::array kOtherSolvers{"primary.solver=newton", "primary.scheme=simultaneous"};

double mean_of(const Run& run, const std::string& column) {
  const std::vector<Row> rows = run.table("clearings.csv");
  double sum = 0;
  for (const Row& row : rows) sum += row[column];
  return sum / static_cast<double>(rows.size());
}

TEST_CASE("over the large attack on LTE, Newton takes a third of NST-PAC's time and a fifteenth of its messages") {
  const Run pac("ieee123-large-attack", {"network.preset=lte"});
  const Run newton("ieee123-large-attack", {"network.preset=lte", "primary.solver=newton"});
  CHECK(newton.summary.status() == RunStatus::kOk);
  CHECK(mean_of(newton, "latency_s") <= mean_of(pac, "latency_s") / 3);
  CHECK(mean_of(newton, "messages") <= mean_of(pac, "messages") / 15);
  const Incident& incident = newton.summary.incidents.at(0);
  CHECK(incident.mitigated.import_kw == doctest::Approx(incident.pre_attack.import_kw).epsilon(0.01));
}

TEST_CASE("every solver survives loss and a takeover, with the same bytes as processes") {
  for (const char* solver : kOtherSolvers) {
    CAPTURE(solver);
    const auto scenario = [](const char* setting) {
      return shipped("small", {setting, "network={preset: lte, loss: 0.02}", "mitigation.rule=off",
                               "attacks=[{kind: crash, targets: [smo-2, smo-4], at: 2min, until: 12min}]"});
    };
    const Run run(scenario(solver)), central(scenario("primary.solver=central"));
    const std::vector<Row> optimal = where(run.table("clearings.csv"), "status", "optimal");
    for (const double time_s : {100, 800, 1100}) {
      const Row expected = at_time(central.table("clearings.csv"), time_s);
      CHECK(at_time(optimal, time_s)["smos"] == expected["smos"]);
      CHECK(std::abs(at_time(optimal, time_s)["import_kw"] - expected["import_kw"]) < 0.5);
    }
    CHECK(differing_tables(run.folder(), Run(scenario(solver), Mode::kProcesses).folder()) == "");
  }
}

TEST_CASE("every solver isolates a link with false iterates, and without the defence adopts no false schedule") {
  for (const char* solver : kOtherSolvers) {
    CAPTURE(solver);
    const Run run("attacks/false-iterates", {solver, "duration=15min"});
    CHECK_FALSE(run.events("isolated").empty());
    CHECK(run.table("clearings.csv").back().text("status") == "optimal");
    CHECK(run.table("clearings.csv").back()["smos"] == 88);
    const Run open("attacks/false-iterates",
                   {solver, "duration=15min", "defences.isolation=false", "primary.max_iterations=1500"});
    CHECK(open.table("clearings.csv").back().text("status") != "optimal");
  }
}

TEST_CASE("an infeasible Newton clearing names its limit") {
  const Run run("small", {"primary.solver=newton", "grid.v_min=1.04", "duration=5min"});
  CHECK(run.summary.status() == RunStatus::kDegraded);
  CHECK(contains(run.table("clearings.csv").at(0).text("detail"), "the lower voltage limit of 1.04 pu at bus"));
}

TEST_CASE("Newton clears the 8500-node feeder from cold over LTE within its deadline" *
          doctest::skip(shared_is_absent())) {
  const Run run("ieee123-nominal",
                {"feeder=" + shared_path("opendss/8500-Node/Master.dss").string(), "population={}",
                 "grid={v_min: 0.85, v_max: 1.15}", "duration=5min", "primary.solver=newton", "network.preset=lte"});
  CHECK(run.table("clearings.csv").at(0).text("status") == "optimal");
  CHECK(run.table("clearings.csv").at(0)["smos"] > 1100);
}

}  // namespace
}  // namespace feedermarket::testing
