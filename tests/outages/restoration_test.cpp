#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "support/csv_reader.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// Such as `450 closed 7-9`, one for each operation of the PMO.
std::vector<std::string> operations_of(const Run& run) {
  std::vector<std::string> operations;
  for (const Row& event : where(run.table("events.csv"), "source", "pmo")) {
    const std::string& kind = event.text("event");
    if (kind == "switch-opened" || kind == "switch-closed")
      operations.push_back(fmt::format("{:.0f} {} {}", event["time_s"], kind.substr(7), event.text("target")));
  }
  return operations;
}

TEST_CASE("under every solver and grid a lost line is bypassed, the market clears, and the normal state returns") {
  for (const std::string solver : {"nst-pac", "newton", "central"}) {
    for (const std::string model : {"balanced", "three-phase"}) {
      CAPTURE(solver);
      CAPTURE(model);
      const Run run("attacks/line-outage", {"primary.solver=" + solver, "grid.model=" + model});
      CHECK(run.summary.status() == RunStatus::kOk);
      CHECK(operations_of(run) == std::vector<std::string>{"450 closed 7-9", "1350 opened 7-9"});
      const std::vector<Row> pcc = run.table("pcc.csv");
      CHECK(at_time(pcc, 420)["unserved_kw"] == doctest::Approx(220));
      CHECK(at_time(pcc, 450)["unserved_kw"] == 0);
      CHECK(std::abs(at_time(pcc, 600)["import_kw"] - at_time(pcc, 600)["scheduled_import_kw"]) < 10);
      CHECK(at_time(run.table("clearings.csv"), 430)["smos"] == 5);
      CHECK(at_time(run.table("clearings.csv"), 600)["smos"] == 7);
      CHECK(run.summary.incidents.empty());
      for (const Row& row : pcc) CHECK(row["adder_usd_per_mwh"] == 0);
    }
  }
}

TEST_CASE("a tie is not closed once the line has come back during its operation") {
  for (const std::string preset : {"fibre", "lte"}) {
    const Run run("attacks/line-outage", {"attacks.0.until=440s", "network.preset=" + preset});
    CHECK(run.events("restoration-plan").at(0).text("detail") == "1 operation");
    CHECK(operations_of(run).empty());
    CHECK(run.events("switch-failed").empty());
    CHECK(run.summary.status() == RunStatus::kOk);
  }
}

TEST_CASE("a clearing that a switching interrupts says so") {
  // The tie closes just after the clearing of 300 s has begun.
  const Run run("attacks/line-outage", {"attacks.0.at=267.95s", "network.preset=lte", "primary.solver=newton"});
  const std::vector<Row> interrupted = where(run.table("clearings.csv"), "status", "interrupted");
  REQUIRE(interrupted.size() == 1);
  CHECK(interrupted.front().text("detail") == "the feeder was switched before it ended");
}

TEST_CASE("the metrics of an outage follow by hand") {
  // Buses 6 and 7 have 220 kW, and are dark for 15 minutes.
  const Run run("attacks/line-outage",
                {"switching.restore=false", "population.smas_per_smo=2", "population.value_usd_per_mwh=4000"});
  const nlohmann::json metrics = run.json()["metrics"];
  CHECK(metrics["unserved_kwh"].get<double>() == doctest::Approx(55));
  CHECK(metrics["unserved_cost_usd"].get<double>() == doctest::Approx(220));
  CHECK(metrics["customer_minutes_lost"].get<double>() == doctest::Approx(60));
  CHECK(metrics["time_to_restore_service_s"] == 900);
  CHECK(operations_of(run).empty());
  CHECK(where(run.table("supply.csv"), "source", "none").size() == 2);
  const Run unrepaired("attacks/line-outage", {"switching.restore=false", "duration=10min"});
  CHECK(unrepaired.json()["metrics"]["time_to_restore_service_s"].is_null());
}

TEST_CASE("a denial of service delays the restoration, and false switch states mislead it") {
  const std::string outage = "attacks=[{kind: line-outage, links: [3-6], at: 7min, until: 22min}, ";
  const Run unheard("attacks/line-outage", {outage + "{kind: cut-uplink, at: 6min, until: 12min}]"});
  CHECK(unheard.events("switch-closed").at(0)["time_s"] >= 750);
  CHECK(at_time(unheard.table("pcc.csv"), 900)["unserved_kw"] == 0);

  const Run unobeyed("attacks/line-outage", {outage + "{kind: cut-broadcast, at: 6min, until: 12min}]"});
  CHECK_FALSE(unobeyed.events("switch-failed").empty());
  CHECK(unobeyed.events("switch-closed").at(0)["time_s"] >= 750);

  const Run misled("attacks/line-outage",
                   {outage + "{kind: false-data, signal: switch-states, targets: [6], mode: freeze, at: 1min}]"});
  CHECK(operations_of(misled).empty());
  CHECK(at_time(misled.table("pcc.csv"), 900)["unserved_kw"] == doctest::Approx(220));
}

TEST_CASE("a hijacked breaker ignores its operator, who finds another way") {
  const Run held_open("attacks/line-outage", {"attacks=[{kind: line-outage, links: [3-6], at: 7min}, "
                                              "{kind: switch, links: [7-9], state: open, at: 1min}]"});
  CHECK(held_open.events("switch-closed").at(0).text("target") == "5-7");
  CHECK(held_open.table("pcc.csv").back()["unserved_kw"] == 0);

  const Run held_closed("attacks/switch", {"grid.model=three-phase", "primary.solver=newton"});
  CHECK(held_closed.summary.status() == RunStatus::kOk);
  CHECK(operations_of(held_closed) == std::vector<std::string>{"450 opened 6-7", "1350 closed 6-7"});
}

TEST_CASE("the PMO uses a single-phase tie only where that leaves no delta load with one phase") {
  const auto operations_after = [](const std::string& lost) {
    return operations_of(Run("ieee123-hijacked-breakers",
                             {"population={smas_per_smo: 1}", "duration=3min", "impact.twin=false", "grid.v_min=0.9",
                              "attacks=[{kind: line-outage, at: 1min, links: [" + lost + "]}]"}));
  };
  CHECK(operations_after("76-86") == std::vector<std::string>{"90 closed 54-94"});
  CHECK(operations_after("72-76").empty());
}

TEST_CASE("a switched grid without a power flow sheds load, says so, and the run goes on") {
  const TempDir files;
  std::string feeder = file_bytes(source_path("scenarios/small-ties.m"));
  const std::string attacks =
      "attacks=[{kind: line-outage, links: [2-3], at: 7min, until: 22min}, "
      "{kind: switch, links: [7-9], state: closed, at: 8min, until: 22min}]";
  const std::string tie = "7\t9\t0.018\t0.020";
  feeder.replace(feeder.find(tie), tie.size(), "7\t9\t0.600\t0.600");
  for (const std::string model : {"balanced", "three-phase"}) {
    const Run run("attacks/line-outage", {"feeder=" + files.write("weak.m", feeder).string(), "switching.restore=false",
                                          "grid.model=" + model, "primary.solver=newton", attacks});
    CHECK_FALSE(run.summary.failure);
    CHECK(run.summary.status() == RunStatus::kDegraded);
    CHECK_FALSE(run.events("load-shed").empty());
    const double unserved_kw = at_time(run.table("pcc.csv"), 600)["unserved_kw"];
    CHECK((unserved_kw > 0 && unserved_kw < 400));
    CHECK(run.table("pcc.csv").back()["unserved_kw"] == 0);
  }
}

TEST_CASE("an attack on load is still detected and mitigated on a feeder that has been switched") {
  const Run run("small", {"feeder=" + source_path("scenarios/small-ties.m").string(),
                          "attacks=[{kind: line-outage, links: [3-6], at: 1min}, "
                          "{kind: generator-outage, targets: [5], at: 12min}]"});
  REQUIRE(run.summary.incidents.size() == 1);
  CHECK(run.events("alarm").at(0)["time_s"] == 720);
  CHECK_FALSE(run.events("restored").empty());
}

TEST_CASE("a run restores each line of case33bw in its reference's operations" * doctest::skip(shared_is_absent())) {
  for (CsvReader table(shared_path("switching/case33bw.csv"), {{"lost_line"}, {"operations"}, {"close"}});
       table.next();) {
    if (table.text("close").empty()) continue;
    CAPTURE(table.text("lost_line"));
    const Run run("attacks/line-outage",
                  {"feeder=" + shared_path("feeders/case33bw.m").string(), "switching.switches=all", "duration=5min",
                   "primary.solver=newton", "impact.twin=false", "population.smas_per_smo=1",
                   fmt::format("attacks=[{{kind: line-outage, links: [{}], at: 1min}}]", table.text("lost_line"))});
    CHECK(static_cast<double>(operations_of(run).size()) == table.number("operations"));
    CHECK(run.table("pcc.csv").back()["unserved_kw"] == 0);
    CHECK(run.table("pcc.csv").back()["v_min_pu"] >= 0.9);
  }
}

TEST_CASE("a wrong key of an outage gets one clear error") {
  for (const auto& [setting, words] : std::map<std::string, std::string>{
           {"attacks.0.links=[3-7]", "no line joins buses 3 and 7"},
           {"attacks.0.links=[37]", "is not a link"},
           {"attacks.0.links=[]", "at least one line"},
           {"attacks.0.kind=switch", "state"},
           {"attacks.0.kind=substation-outage", "links"},
           {"switching.switches=some", "feeder"},
           {"switching.operate=0s", "switching.operate"},
           {"switching.restor=true", "restore"},
           {"population.devices=[{kind: pv, bus: 4, kw: 5, grid_forming: true}]", "only a generator or a battery"},
           {"population.generators=[{bus: 4, kw: 5, value_usd_per_mwh: 5}]", "only a load"}}) {
    const std::vector<std::string> settings{setting};
    const std::string error = input_error_of([&] { shipped("attacks/line-outage", settings); });
    CHECK_MESSAGE(contains(error, words), error);
  }
}

}  // namespace
}  // namespace feedermarket::testing
