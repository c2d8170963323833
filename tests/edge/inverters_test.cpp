#include <doctest/doctest.h>
#include <fmt/format.h>

#include "agents/devices/built_in.hpp"
#include "agents/devices/inverter_limits.hpp"
#include "coordinator/plant/inverter.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

// The table holds the answers of EPRI's OpenDER 2.2.0, after a step from 1 pu and 60 Hz.
TEST_CASE("settled outputs are within 1% of the rating of OpenDER's, and trip times within 0.2 s") {
  const std::vector<Row> cases = read_table(source_path("tests/cases/inverters/opender.csv"));
  REQUIRE(cases.size() == 55);
  for (const Row& row : cases) {
    const auto flag = [&](const char* key) { return fmt::format("{}: {}", key, row[key] == 1); };
    const std::string yaml = fmt::format("inverter: {{category: {}, {}, {}, {}}}", row.text("category"),
                                         flag("volt_var"), flag("volt_watt"), flag("frequency_droop"));
    INFO(yaml, " ", row.text("kind"), " at ", row.text("v_pu"), " pu and ", row.text("hz"), " Hz");
    Device device = make_pv(row["kw"] / 1000);
    set_inverter(device, row["kva"] / 1000);
    Inverter inverter(device, read_inverter_settings(Settings::parse(yaml, "case.yaml")));
    const double wanted_mw = row["wanted_kw"] / 1000;
    inverter.measure({row["v_pu"], row["v_pu"], row["v_pu"], row["hz"] / 60}, wanted_mw);
    std::vector<Inverter::Change> changes;
    inverter.run_until(305, changes);
    REQUIRE(changes.size() == (row.text("trip_s").empty() ? 0 : 1));
    if (!changes.empty()) {
      CHECK(std::abs(changes.front().time_s - row["trip_s"]) < 0.2);
      continue;
    }
    const primary::Flex able =
        row.text("kind") == "pv" ? primary::Flex{0, wanted_mw} : primary::Flex{-device.rating.p_mw, device.rating.p_mw};
    const Power output = output_under({{}, inverter.limits(), inverter.droop_mw()}, {wanted_mw, 0}, able);
    CHECK(std::abs(1000 * output.p_mw - row["settled_kw"]) < 0.01 * row["kw"]);
    CHECK(std::abs(1000 * output.q_mvar - row["settled_kvar"]) < 0.01 * row["kva"]);
  }
}

Run with_pv(const std::string& inverter, std::vector<std::string> settings) {
  settings.insert(settings.begin(),
                  {"start=2019-06-01T11:50", "attacks=[]", "primary.solver=newton", "impact.twin=false",
                   "population={smas_per_smo: 1, habit: {noise: 0, lapse_chance: 0}, devices: "
                   "[{kind: pv, bus: 5, kw: 400, kva: 440, inverter: {" +
                       inverter + "}}]}"});
  return Run("small", settings);
}

TEST_CASE("in a run an inverter follows its volt-var curve, and the market clears around that") {
  for (const std::string model : {"balanced", "three-phase"}) {
    const Run run = with_pv("volt_var: true", {"grid={v_slack: 1.045, v_max: 1.1, model: " + model + "}"});
    const Row last = run.table("inverters.csv").back();
    REQUIRE(last["v_max_pu"] > 1.025);
    CHECK(std::abs(last["q_kvar"] + 0.44 * 440 * (last["v_max_pu"] - 1.02) / 0.06) < 4.4);
    const Row schedule = where(run.table("schedules.csv"), "agent", "sma-5-2").back();
    CHECK(std::abs(schedule["setpoint_kvar"] - schedule["actual_kvar"]) < 4.4);
    CHECK(run.summary.status() == RunStatus::kOk);
    CHECK(run.summary.incidents.empty());
  }
}

TEST_CASE("an inverter trips in an outage, waits five minutes after it, and ramps up over five more") {
  const Run run = with_pv("category: III", {"attacks=[{kind: line-outage, links: [4-5], at: 1min, until: 2min}]"});
  CHECK(run.events("inverter-tripped").at(0)["time_s"] == 62);
  CHECK(run.events("inverter-tripped").at(0).text("detail") == "under-voltage");
  CHECK(run.events("inverter-returned").at(0)["time_s"] == 420);
  const std::vector<Row> outputs = run.table("inverters.csv");
  CHECK(at_time(outputs, 419)["p_kw"] == 0);
  CHECK(at_time(outputs, 570)["p_kw"] == doctest::Approx(200));
  CHECK(at_time(outputs, 800)["p_kw"] > 395);
}

TEST_CASE("a squeezed volt-var curve makes the voltage of three-phase IEEE 123 oscillate, until the attack ends") {
  const Run run("attacks/inverter-settings", {"impact.twin=false"});
  const auto reversals = [&](double from_s, double until_s) {
    const std::vector<Row> rows = run.table("inverters.csv");
    int count = 0;
    for (std::size_t k = 2; k < rows.size(); ++k) {
      const double before = rows[k - 1]["v_max_pu"] - rows[k - 2]["v_max_pu"];
      const double after = rows[k]["v_max_pu"] - rows[k - 1]["v_max_pu"];
      const bool swings = before * after < 0 && std::min(std::abs(before), std::abs(after)) > 0.003;
      count += swings && rows[k]["time_s"] > from_s && rows[k]["time_s"] < until_s ? 1 : 0;
    }
    return count;
  };
  CHECK(reversals(60, 360) == 0);
  CHECK(reversals(360, 480) > 50);
  CHECK(reversals(500, 600) == 0);
}

TEST_CASE("the inverter controls of an OpenDSS file act in a run, unless the market is to take their place") {
  const TempDir files;
  const auto feeder = files.write("pv.dss", R"(New Circuit.a basekv=4.16 bus1=1 pu=1.04 mvasc3=1e5 mvasc1=1e5
New Line.l bus1=1 bus2=2 r1=0.3 x1=0.6 r0=0.6 x0=1.2 length=1
New Load.l bus1=2 kv=4.16 kw=100 kvar=0
New PVSystem.p bus1=2 kv=4.16 kva=500 pmpp=400
New XYCurve.vv npts=4 xarray=[0.9 1 1.1 1.2] yarray=[1 0 -1 -1]
New InvControl.i mode=voltvar vvc_curve1=vv refreactivepower=varmax
Set VoltageBases=[4.16]
CalcVoltageBases
)");
  for (const std::string model : {"balanced", "three-phase"}) {
    std::vector<std::string> settings{"feeder=" + feeder.string(),
                                      "start=2019-06-01T12:00",
                                      "attacks=[]",
                                      "population={}",
                                      "primary.solver=newton",
                                      "grid={v_max: 1.1, model: " + model + "}"};
    const Row last = Run("small", settings).table("inverters.csv").back();
    CHECK(std::abs(last["q_kvar"] + 500 * (last["v_max_pu"] - 1) / 0.1) < 5);
    settings.emplace_back("grid.inverter_controls=market");
    CHECK(shipped("small", settings).edge.inverters.empty());
  }
}

TEST_CASE("a wrong inverter gets one clear error") {
  for (const auto& [keys, words] :
       std::map<std::string, std::string>{{"volt_var: [[1.1, 0], [1, 0.2]]", "not be below"},
                                          {"volt_var: [1, 0.2]", "a pair"},
                                          {"volt_watt: [[1, 1]]", "from 2 to"},
                                          {"category: IV", "category"},
                                          {"voltvar: true", "volt_var"}}) {
    const std::string inverter = keys;
    const std::string error = input_error_of([&] { with_pv(inverter, {}); });
    CHECK_MESSAGE(contains(error, words), error);
  }
  CHECK(contains(input_error_of([] { shipped("small", {"attacks=[{kind: inverter-settings, squeeze: 0, at: 0}]"}); }),
                 "no target has an inverter"));
}

}  // namespace
}  // namespace feedermarket::testing
