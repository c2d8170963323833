#include <doctest/doctest.h>
#include <fmt/format.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Scenario with(const std::string& population, std::vector<std::string> settings) {
  settings.insert(settings.begin(), {"attacks=[]", "primary.solver=newton", "impact.twin=false",
                                     "population={smas_per_smo: 1, " + population + "}"});
  return shipped("small", settings);
}

TEST_CASE("over a month of real sessions each that can be met is, for less than by charging on arrival" *
          doctest::skip(shared_is_absent())) {
  constexpr double kChargerMw = 0.0066;
  const Scenario scenario =
      with("evs: {kw: 6.6, buses: [2, 4, 8], sessions: " + shared_path("measured/ev-sessions.csv").string() + "}",
           {"prices={unit: $/kWh, file: " + shared_path("prices/sdge-2019-5min.csv").string() + "}",
            "start=2019-06-01T00:00", "timezone=America/Los_Angeles", "duration=31d", "grid.v_min=0.9"});
  double need_mwh = 0;
  double impossible_mwh = 0;
  double on_arrival_usd = 0;
  for (const auto& [sma, sessions] : scenario.edge.sessions) {
    for (const ChargingSession& session : sessions) {
      double left_mwh = session.need_mwh;
      for (auto minute = std::lround(session.arrival_s / 60); minute < std::lround(session.departure_s / 60);
           ++minute) {
        const double mwh = std::min(left_mwh, kChargerMw / 60);
        left_mwh -= mwh;
        on_arrival_usd += mwh * scenario.prices.at(minute / 5).p_usd_per_mwh;
      }
      need_mwh += session.need_mwh;
      impossible_mwh += left_mwh;
    }
  }
  double paid_usd = 0;
  double usd_per_h = 0;
  double last_s = 0;
  ChargingTotals totals;
  int alarms = 0;
  for_each_cycle(scenario, [&](const Cycle& cycle) {
    paid_usd += (cycle.time_s - std::exchange(last_s, cycle.time_s)) / 3600 * std::exchange(usd_per_h, 0);
    for (const auto& entry : scenario.edge.sessions)
      usd_per_h -= cycle.injections[index(entry.first)].actual.p_mw * cycle.lmp.p_usd_per_mwh;
    totals = cycle.edge.totals.charging.value();
    for (const Event& event : cycle.events) alarms += event.kind == "alarm" ? 1 : 0;
  });
  MESSAGE(need_mwh, " MWh cost ", paid_usd, " $, and on arrival ", on_arrival_usd, " $");
  CHECK(alarms == 0);
  CHECK(std::abs(totals.unmet_mwh - impossible_mwh) < 1e-7);
  CHECK(std::abs(totals.delivered_mwh + impossible_mwh - need_mwh) < 1e-7);
  CHECK(paid_usd < on_arrival_usd);
}

TEST_CASE("a vehicle meets its deadline under high prices, slow links and a dead SMO, and counts what it cannot get") {
  const TempDir files;
  const auto sessions = files.write("ev.csv",
                                    "\xEF\xBB\xBF"
                                    "Arrival;Departure;kWh\r\n2019-01-01 00:10;2019-01-01 01:10;6,5\r\n"
                                    "2019-01-01 00:20;2019-01-01 00:50;5\r\n2019-01-01 01:10;2019-01-01 01:40;1\r\n");
  for (const std::string setting :
       {"prices.constant=900", "network.preset=lte", "grid.model=three-phase",
        "attacks=[{kind: crash, targets: [smo-4], at: 15min}]", "population.response=30s"}) {
    CAPTURE(setting);
    const Scenario scenario =
        with("evs: {kw: 7, buses: [4], sessions: " + sessions.string() + "}", {"duration=2h", setting});
    CHECK(scenario.edge.sessions.size() == 2);
    const Run run(scenario);
    CHECK(std::abs(metric(run, "ev_unmet_kwh") - 1.5) < 0.01);
    CHECK(std::abs(metric(run, "ev_delivered_kwh") - 11) < 0.01);
  }
}

TEST_CASE("a house follows the closed form: its duty cycle, its warming in an outage, its discomfort and its rebound") {
  const Run run(with(
      "devices: [{kind: air-conditioner, bus: 5, kw: 3, cop: 3, c_per_kw: 2, kwh_per_c: 2, setpoint_c: 24, band_c: 1}]",
      {"profiles.temperature.constant=33", "duration=5h",
       "attacks=[{kind: line-outage, links: [4-5], at: 1h, until: 2h}]"}));
  const std::vector<Row> house = where(run.table("schedules.csv"), "agent", "sma-5-1");
  // It must take out 9 C / (2 C per kW), and can take out 9 kW.
  CHECK(at_time(house, 3500)["actual_kw"] / -3 == doctest::Approx(0.5).epsilon(0.01));
  const double first_c = at_time(house, 3600)["temperature_c"];
  CHECK(std::abs(first_c - 24) < 0.05);
  const double warmest_c = 33 + (first_c - 33) * std::exp(-1.0 / 4);
  CHECK(std::abs(at_time(house, 7200)["temperature_c"] - warmest_c) < 1e-3);
  CHECK(at_time(house, 7300)["actual_kw"] == doctest::Approx(-3));
  CHECK(std::abs(at_time(house, 8400)["temperature_c"] - (15 + (warmest_c - 15) * std::exp(-1.0 / 12))) < 1e-3);
  CHECK(std::abs(house.back()["temperature_c"] - 24) < 0.05);
  // Nearly a triangle: 1 C above the band at its top, and about an hour wide.
  CHECK(std::abs(metric(run, "discomfort_degree_hours") - 0.47) < 0.03);
}

TEST_CASE("thermal loads give way to a price spike within their bands, and rebound after it") {
  const TempDir files;
  const auto prices = files.write(
      "p.csv", "time,price\n2019-07-01 12:00,40\n2019-07-01 13:00,400\n2019-07-01 14:00,40\n2019-07-01 15:00,40\n");
  const Run run(
      with("air_conditioners: {count: 1, buses: [3]}, water_heaters: {count: 1, buses: [3]}",
           {"prices={unit: $/MWh, file: " + prices.string() + "}", "duration=4h", "profiles.temperature.constant=33"}));
  for (const char* agent : {"sma-3-1", "sma-3-2"}) {
    const std::vector<Row> rows = where(run.table("schedules.csv"), "agent", agent);
    const double usual_kw = -at_time(rows, 3500)["actual_kw"];
    CHECK(-at_time(rows, 3900)["actual_kw"] < 0.05 * usual_kw);
    CHECK(-at_time(rows, 7300)["actual_kw"] > 1.5 * usual_kw);
  }
  CHECK(metric(run, "discomfort_degree_hours") < 0.01);
  CHECK(run.summary.incidents.empty());
}

TEST_CASE("the weather downloads give the outdoor temperature" * doctest::skip(shared_is_absent())) {
  for (const std::string file : {"nsrdb-psm3", "pvgis-tmy", "pvwatts-hourly"}) {
    CAPTURE(file);
    const Scenario scenario =
        with("air_conditioners: {}",
             {"start=2019-07-01T00:00", "duration=24h",
              "profiles.temperature={repeat: true, file: " + shared_path("profiles/" + file + ".csv").string() + "}"});
    const auto [coolest, warmest] = std::minmax_element(scenario.edge.outdoor_c.begin(), scenario.edge.outdoor_c.end());
    CHECK(*warmest - *coolest > 2);
    CHECK((*coolest > -25 && *warmest < 45));
  }
}

TEST_CASE("an attack on a kind of device pulses, and cannot draw more than those devices can") {
  const Run run(with("water_heaters: {count: 20, kw: 4}, evs: {count: 10}",
                     {"start=2019-06-01T12:00", "duration=4min", "mitigation.rule=off",
                      "attacks=[{kind: load-altering, device: water-heater, share: 0.5, fraction: 50, period: 20s, at: "
                      "2min, until: 3min}, "
                      "{kind: load-altering, device: ev, share: 1, at: 2min}]"}));
  const std::vector<Row> pcc = run.table("pcc.csv");
  // Ten heaters go from about 0.4 kW to 4. No vehicle is at home at noon.
  for (const double on_s : {120, 140, 160}) {
    CHECK(std::abs(at_time(pcc, on_s + 5)["load_kw"] - at_time(pcc, on_s + 15)["load_kw"] - 36) < 2);
  }
}

TEST_CASE("vehicles that come and go raise no alarm under any detector, and an attack on them does") {
  for (const std::string method : {"adaptive", "cumulative", "threshold"}) {
    CAPTURE(method);
    std::vector<std::string> settings{"start=2019-06-01T18:00", "duration=2h", "detection.method=" + method};
    CHECK(alarms_s(with("evs: {count: 60}", settings)).empty());
    settings.emplace_back("attacks=[{kind: load-altering, device: ev, share: 1, at: 62min}]");
    CHECK(alarms_s(with("evs: {count: 60}", settings)).at(0) == 3720);
  }
}

TEST_CASE("all these devices together write the same bytes as processes, and raise no alarm") {
  const Scenario scenario = with(
      "evs: {count: 8}, air_conditioners: {count: 8}, water_heaters: {count: 4}, bidders: {battery: planning}, "
      "pv: {share: 1, inverter: {volt_var: true, frequency_droop: true}}, batteries: {share: 0.5, reserve: 0.2, "
      "inverter: {volt_watt: true}}",
      {"prices={file: " + source_path("scenarios/day/prices.csv").string() + "}", "start=2019-06-01T17:00",
       "duration=40min", "network.preset=lte", "grid.model=three-phase",
       "system={copies: 100, machines: " + source_path("scenarios/system.csv").string() + "}"});
  const Run together(scenario);
  CHECK(together.summary.status() == RunStatus::kOk);
  CHECK(together.summary.incidents.empty());
  CHECK(differing_tables(together.folder(), Run(scenario, Mode::kProcesses).folder()) == "");
  const TempDir files;
  CHECK(differing_tables(together.folder(),
                         Run(read_scenario(files.write("again.yaml", scenario.resolved_yaml))).folder()) == "");
}

}  // namespace
}  // namespace feedermarket::testing
