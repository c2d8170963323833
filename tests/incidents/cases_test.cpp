#include <doctest/doctest.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Run small_case(const std::string& name, const std::vector<std::string>& settings = {}) {
  return Run(read_scenario(source_path("tests/cases/market/" + name + ".yaml"), settings));
}

Run large_case(const std::string& attacks, const std::string& duration = "30min") {
  return Run("ieee123-nominal", {"attacks=[" + attacks + "]", "duration=" + duration});
}

bool near(double value, double expected, double margin) { return std::abs(value - expected) <= margin; }
double gain_usd(const Run& run, const std::string& who) {
  return run.table("impact.csv").back()["gain_" + who + "_usd"];
}

TEST_CASE("equal generators share a move equally") {
  const Run run = small_case("equal-generators");
  for (const char* sma : {"sma-2-2", "sma-2-3", "sma-2-4"})
    CHECK(near(where(run.table("schedules.csv"), "agent", sma).back()["actual_kw"], 40, 0.05));
  CHECK(near(run.table("pcc.csv").back()["cost_usd_per_h"], 17.60, 0.005));
}

TEST_CASE("the PMO keeps nothing from mitigating, and the price paid shows") {
  const Run run = small_case("pmo-rent"), kept = small_case("pmo-rent", {"settlement.rebate=false"});
  CHECK(near(gain_usd(run, "pmo"), 0, 0.01));
  CHECK(near(gain_usd(kept, "pmo"), 15.40, 0.2));
  CHECK(near(run.summary.incidents.at(0).pre_attack.paid_usd_per_mwh, 40, 0.1));
  CHECK(near(run.summary.incidents.at(0).mitigated.paid_usd_per_mwh, 140, 1));
  // The rebate changes no tariff and no response.
  CHECK(file_bytes(run.folder() / "schedules.csv") == file_bytes(kept.folder() / "schedules.csv"));
}

TEST_CASE("shifted energy is counted once") {
  CHECK(near(small_case("shifted-energy").summary.cost_usd, 247.50, 0.01));
  // Also while it is still owed.
  CHECK(near(small_case("shifted-energy", {"duration=10min"}).summary.cost_usd, 247.50 - 40 * 35 / 6.0, 0.01));
}

TEST_CASE("the end of a dip is no attack") {
  for (const Row& row : small_case("dip").table("pcc.csv")) {
    if (row["time_s"] >= 300) CHECK((near(row["import_kw"], 720, 0.5) && row["delta"] == 1 && row["alarm"] == 0));
  }
  const Run large = large_case("{kind: load-altering, share: 1, fraction: -0.06, at: 1min, until: 4min}");
  CHECK(large.events("mitigation-round").empty());
  CHECK(large.table("pcc.csv").back()["alarm"] == 0);
}

TEST_CASE("an outage after a fall is seen and mitigated") {
  const Run run = small_case("outage-after-fall");
  CHECK(run.events("alarm").at(1)["time_s"] == 180);
  CHECK(near(run.table("pcc.csv").back()["import_kw"], 680, 7));
  const Run large = large_case(
      "{kind: false-data, signal: pcc-meter, mode: bias, value: -100, at: 1min}, "
      "{kind: generator-outage, targets: [94], at: 3min}");
  CHECK(large.events("alarm").at(1)["time_s"] == 180);
  CHECK(near(large.table("pcc.csv").back()["import_kw"], at_time(large.table("pcc.csv"), 120)["import_kw"], 27));
}

TEST_CASE("a frozen meter does not hide an outage") {
  const Run run = small_case("masked-outage");
  const Run large = large_case(
      "{kind: false-data, signal: pcc-meter, mode: freeze, at: 3min, until: 5min}, "
      "{kind: generator-outage, targets: [94], at: 4min}");
  for (const Run* each : {&run, &large}) {
    CHECK(each->events("alarm").at(0)["time_s"] <= 360);
    const std::vector<Row> pcc = each->table("pcc.csv");
    CHECK(near(pcc.back()["true_import_kw"] / pcc.front()["true_import_kw"], 1, 0.02));
  }
}

TEST_CASE("a slow ramp is seen, and its time to restore is the last return") {
  const Run run = small_case("slow-ramp");
  CHECK(run.events("alarm").at(0)["time_s"] < 17 * 60);
  CHECK(run.table("impact.csv").back()["time_to_restore_s"] > 35 * 60);
  const Run unmitigated = small_case("slow-ramp", {"mitigation.rule=off"});
  CHECK(unmitigated.table("impact.csv").back().text("time_to_restore_s") == "");
  const Run large = large_case("{kind: load-increase, targets: [48, 76], kw: 150, at: 2min, ramp: 1h}", "70min");
  CHECK(large.events("alarm").at(0)["time_s"] < 120 + 20 * 60);  // before 100 kW
  CHECK(near(large.table("pcc.csv").back()["import_kw"], large.table("pcc.csv").front()["import_kw"], 27));
}

TEST_CASE("a price driven up against a frozen meter comes down again") {
  const Run run = large_case(
      "{kind: generator-outage, targets: [94], at: 7min, until: 10min}, "
      "{kind: false-data, signal: pcc-meter, mode: freeze, at: 421, until: 12min}");
  CHECK(at_time(run.table("pcc.csv"), 22 * 60)["delta"] == 1);
  if (shared_is_absent()) return;
  const Run stuck(read_scenario(shared_path("cases/market/stuck-price.yaml")));
  for (const Row& row : stuck.table("pcc.csv")) {
    if (row["time_s"] >= 767 + 600) CHECK(row["delta"] == 1);
  }
}

TEST_CASE("the large attack costs what an optimum over all SMAs does, and the PMO gains nothing") {
  const Run run("ieee123-large-attack");
  const Incident& incident = run.summary.incidents.at(0);
  CHECK(near(incident.pre_attack.cost_usd_per_h / 73.68, 1, 0.02));
  CHECK(near(incident.mitigated.cost_usd_per_h / 97.90, 1, 0.03));
  CHECK(gain_usd(run, "pmo") < 1);
  double gains_usd = 0, curtailed_kw = 0;
  for (const char* who : {"loads", "generators", "smos", "pmo"}) gains_usd += gain_usd(run, who);
  CHECK(near(gains_usd, -run.summary.impacts.back().extra.cost_usd, 0.01));
  const nlohmann::json summary = run.json();
  for (const auto& bus : summary["incidents"][0]["curtailment"]) curtailed_kw += bus["kw"].get<double>();
  CHECK(near(curtailed_kw, incident.pre_attack.load_kw - incident.mitigated.load_kw, 0.1));
}

TEST_CASE("kappa sets the closed loop's final import") {
  for (const double kappa : {0.95, 1.1, 1.2}) {
    const Run run("ieee123-small-attack", {fmt::format("mitigation.kappa={}", kappa)});
    const Incident& incident = run.summary.incidents.at(0);
    CHECK(near(incident.mitigated.import_kw / incident.pre_attack.import_kw, kappa, 0.012));
    CHECK(run.table("pcc.csv").back()["alarm"] == 0);
  }
}

TEST_CASE("the attack on a price day is restored and released") {
  const Run run("ieee123-price-day-attack");
  REQUIRE(run.summary.incidents.size() == 1);
  CHECK(run.summary.incidents[0].restored());
  CHECK(run.summary.incidents[0].ended_s == run.events("attack-end").at(0)["time_s"]);
}

std::string random_table_of_smas(Random& random) {
  std::string table = "bus,kind,kw,kwh,flex_down,flex_up,cost_usd_per_mwh,slope_usd_per_mwh\n";
  for (int sma = 0; sma < 30; ++sma) {
    const int bus = std::array{4, 5, 8, 9}.at(random.integer(0, 3));
    const double kw = random.uniform(5, 40), slope = random.chance(0.2) ? 0 : random.uniform(5, 200);
    const std::array rows{
        fmt::format("{},load,{},,{},{},,{}", bus, kw, random.uniform(), random.uniform(), random.uniform(50, 900)),
        fmt::format("{},shiftable,{},,0.3,0.3,{},300", bus, kw, random.uniform(20, 80)),
        fmt::format("{},generator,{},,,,{},{}", bus, kw, random.uniform(0, 120), slope),
        fmt::format("{},battery,{},100,,,{},40", bus, kw, random.uniform(20, 80)),
        fmt::format("{},pv,{},,,,,", bus, kw)};
    table += rows.at(random.integer(0, 4)) + "\n";
  }
  return table;
}

TEST_CASE("in random markets no SMA loses by obeying, beyond the tariff band") {
  for (std::uint64_t seed = 1; seed <= seeds_to_try(40); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const TempDir folder;
    const Scenario scenario =
        shipped("small", {"population={habit: {noise: 0, lapse_chance: 0}}", "attacks=[]", "duration=1min",
                          "start=2019-06-01T11:00",
                          "population.file=" + folder.write("smas.csv", random_table_of_smas(random)).string(),
                          fmt::format("prices.constant={}", random.uniform(-30, 200))});
    for_each_cycle(scenario, [&](const Cycle& cycle) {
      REQUIRE(cycle.clearings.at(0).optimal());
      for (std::size_t smo = 1; smo < cycle.settled.size(); ++smo) {
        const record::Settled settled = cycle.settled[smo].value_or(record::Settled{});
        const Price price = settled.price.value_or(Price{});
        const std::vector<Member>& members = std::get<SmoSetup>(scenario.roster().agents[smo].role).members;
        for (std::size_t k = 0; k < members.size(); ++k) {
          const record::Injection& did = cycle.injections[index(members[k].id)];
          const Power move = did.actual - did.baseline;
          const double band_usd_per_h =
              0.05 * (std::abs(price.p_usd_per_mwh * move.p_mw) + std::abs(price.q_usd_per_mvarh * move.q_mvar));
          CHECK(usd_per_hour(settled.smas.at(k).award.tariff, move) - did.cost_usd_per_h >= -band_usd_per_h - 1e-4);
        }
      }
    });
  }
}

}  // namespace
}  // namespace feedermarket::testing
