#include <doctest/doctest.h>
#include <fmt/format.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// The line 3-4 is lost, which leaves buses 4 and 5 to these devices. No load is flexible or strays from its setpoint.
Scenario two_bus_island(const std::string& devices, std::vector<std::string> settings = {}) {
  settings.insert(settings.begin(),
                  {"feeder=" + source_path("scenarios/small.m").string(), "primary.solver=newton",
                   "population={smas_per_smo: 1, habit: {noise: 0, lapse_chance: 0}, devices: [" + devices + "]}",
                   "attacks=[{kind: line-outage, links: [3-4], at: 7min, until: 22min}]"});
  return shipped("attacks/line-outage", settings);
}

std::string firm_load(int bus, double kw, double value_usd_per_mwh) {
  return fmt::format("{{kind: load, bus: {}, kw: {}, kvar: {}, flex_down: 0, flex_up: 0, value_usd_per_mwh: {}}}", bus,
                     kw, 0.3 * kw, value_usd_per_mwh);
}

Row at_bus(const Run& run, const char* bus, double time_s) {
  return at_time(where(run.table("dlmp.csv"), "bus", bus), time_s);
}

TEST_CASE("an island with ample supply has its generator's marginal cost as its price, under every solver and grid") {
  for (const std::string solver : {"nst-pac", "newton", "central"}) {
    for (const std::string model : {"balanced", "three-phase"}) {
      CAPTURE(solver);
      CAPTURE(model);
      const Run run(
          two_bus_island("{kind: generator, bus: 5, kw: 400, cost_usd_per_mwh: 80, slope_usd_per_mwh: 0, "
                         "grid_forming: true}, " +
                             firm_load(4, 150, 10'000) + ", " + firm_load(5, 100, 10'000),
                         {"primary.solver=" + solver, "grid.model=" + model}));
      CHECK(run.summary.status() == RunStatus::kOk);
      CHECK(run.summary.service.unserved_mwh() == 0);
      CHECK(at_time(run.table("pcc.csv"), 600)["islands"] == 1);
      CHECK(run.table("pcc.csv").back()["islands"] == 0);
      CHECK(at_time(where(run.table("clearings.csv"), "island", "5"), 600)["smos"] == 2);
      CHECK(at_bus(run, "5", 600)["dlmp_p_usd_per_mwh"] == doctest::Approx(80).epsilon(1e-3));
      // The marginal loss is 2 r P, at the generator's cost and the weight of losses.
      CHECK(at_bus(run, "4", 600)["dlmp_p_usd_per_mwh"] == doctest::Approx(80 + 90 * 2 * 0.015 * 0.15).epsilon(1e-3));
      CHECK(run.summary.incidents.empty());
    }
  }
}

TEST_CASE(
    "an island that is short sheds its cheapest load, whose value is then the price, and never overloads its source") {
  for (const auto& [value_at_4, value_at_5] : {std::pair{3000.0, 50'000.0}, {50'000.0, 3000.0}}) {
    const Run run(two_bus_island("{kind: generator, bus: 5, kw: 200, grid_forming: true}, " +
                                 firm_load(4, 150, value_at_4) + ", " + firm_load(5, 100, value_at_5)));
    const char* shed_bus = value_at_4 < value_at_5 ? "4" : "5";
    CHECK(at_bus(run, shed_bus, 600)["dlmp_p_usd_per_mwh"] == doctest::Approx(3000).epsilon(0.01));
    for (const Row& row : run.table("pcc.csv")) {
      CHECK(row["generation_kw"] < 200.001);
      if (row["islands"] == 1) CHECK(std::abs(row["unserved_kw"] - 50) < 1);
    }
    CHECK(run.summary.service.unserved_usd() == doctest::Approx(3000 * run.summary.service.unserved_mwh()));
    double sum_usd = 0;
    for (const Row& row : run.table("ledger.csv")) sum_usd += row["amount_usd"];
    CHECK(std::abs(sum_usd) < 1e-5);
  }
}

TEST_CASE("a battery that runs empty drops its island, having given no more than it held") {
  const Run run(two_bus_island("{kind: battery, bus: 5, kw: 300, kwh: 20, soc: 1, grid_forming: true}, " +
                                   firm_load(4, 60, 10'000) + ", " + firm_load(5, 40, 10'000),
                               {"attacks.0.at=0"}));
  const Row ended = run.events("island-ended").at(0);
  CHECK(ended.text("detail") == "the source is empty or out");
  CHECK(ended["time_s"] < 1320);
  CHECK(at_time(run.table("pcc.csv"), 1319)["unserved_kw"] == doctest::Approx(100));
  const double served_kwh = 100 * 22.0 / 60 - 1000 * run.summary.service.unserved_mwh();
  CHECK((served_kwh > 17 && served_kwh < 20));
  CHECK(run.table("pcc.csv").back()["unserved_kw"] == 0);
}

TEST_CASE("without a grid-forming source, generators and PV are off with the load") {
  const Run run(
      two_bus_island("{kind: generator, bus: 5, kw: 400}, {kind: pv, bus: 4, kw: 100}", {"start=2019-06-01T12:00"}));
  CHECK(at_time(run.table("pcc.csv"), 360)["generation_kw"] > 50);
  CHECK(at_time(run.table("pcc.csv"), 600)["generation_kw"] == 0);
  CHECK(at_time(run.table("pcc.csv"), 600)["unserved_kw"] == doctest::Approx(250));
}

TEST_CASE("the shipped microgrid switches out its capacitors, serves its hospital, and rejoins") {
  const Run run("ieee123-hijacked-breakers", {"impact.twin=false"});
  CHECK(run.summary.status() == RunStatus::kOk);
  CHECK(run.events("switch-closed").at(0).text("target") == "151-300");
  CHECK(run.events("island-capacitors-out").size() == 1);
  CHECK(run.events("island-ended").at(0).text("detail") == "rejoined");
  CHECK(at_time(run.table("pcc.csv"), 1500)["unserved_kw"] > 0);
  CHECK(run.summary.service.unserved_usd() == doctest::Approx(10'000 * run.summary.service.unserved_mwh()));
  CHECK(run.table("pcc.csv").back()["unserved_kw"] == 0);
  CHECK(run.summary.incidents.empty());
}

TEST_CASE(
    "all of three-phase IEEE 123 clears as an island, however short it is, with loads that follow their voltage") {
  for (const int kw : {300, 1200, 2000}) {
    CAPTURE(kw);
    const Run run("ieee123-hijacked-breakers",
                  {"impact.twin=false", "duration=6min", "grid={model: three-phase, v_min: 0.9, v_max: 1.1}",
                   fmt::format("population={{generators: [{{bus: 60, kw: {}, kvar: 1500, grid_forming: true}}]}}", kw),
                   "attacks=[{kind: substation-outage, at: 2min}]"});
    CHECK(run.summary.status() == RunStatus::kOk);
    CHECK(at_bus(run, "60", 300)["dlmp_p_usd_per_mwh"] == doctest::Approx(10'000).epsilon(0.05));
    CHECK(run.table("pcc.csv").back()["generation_kw"] == doctest::Approx(kw).epsilon(0.02));
  }
}

TEST_CASE("a table of SMAs names grid-forming sources and the values of loads") {
  const TempDir files;
  const auto table = files.write(
      "smas.csv", "Bus;Kind;kW;Grid forming;value_usd_per_mwh\r\n5;diesel;100;TRUE;\r\n4;load;150;;700\r\n");
  const Run run(two_bus_island("", {"population.file=" + table.string()}));
  CHECK(run.events("island-formed").at(0).text("target") == "5");
  CHECK(at_bus(run, "4", 600)["dlmp_p_usd_per_mwh"] < 1000);
}

}  // namespace
}  // namespace feedermarket::testing
