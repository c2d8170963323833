#include <doctest/doctest.h>
#include <fmt/format.h>

#include "coordinator/scenario/devices.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

/// Each of the shorter run's tables that has times must be the start of the longer run's.
void check_same_start(const Run& shorter, const Run& longer) {
  for (const char* table : {"pcc.csv", "schedules.csv", "dlmp.csv", "events.csv", "unscheduled.csv", "ledger.csv"}) {
    CAPTURE(std::string(table));
    CHECK(file_bytes(longer.folder() / table).starts_with(file_bytes(shorter.folder() / table)));
  }
}

TEST_CASE("the start of a run is the same however long the run is") {
  const auto run = [](const std::string& duration, const std::string& foresight) {
    return Run("small",
               {"prices={file: " + source_path("scenarios/day/prices.csv").string() + "}",
                "profiles.load.file=" + source_path("scenarios/day/load.csv").string(), "start=2019-06-01T14:00",
                "duration=" + duration, "primary.solver=newton", "population.batteries.share=0.5",
                "population.shiftable.share=0.3", "population.pv.share=0.3", "forecast.load_error=0.02",
                "attacks.0.at=2min", "attacks.0.until=12min", "impact.twin=false", "foresight=" + foresight});
  };
  check_same_start(run("20min", "false"), run("6h", "false"));
  const auto first_import_kw = [&](const std::string& duration) {
    return run(duration, "true").table("pcc.csv").front()["import_kw"];
  };
  CHECK(first_import_kw("20min") != first_import_kw("6h"));
}

TEST_CASE("on real prices, storage starts alike for any duration" * doctest::skip(shared_is_absent())) {
  const auto run = [](const std::string& duration) {
    return Run(read_scenario(shared_path("cases/results/duration.yaml"), {"duration=" + duration}));
  };
  const Run half_hour = run("30min");
  check_same_start(half_hour, run("65min"));
  check_same_start(half_hour, run("6h"));
}

TEST_CASE("the usual price is the median of the last 24 hours") {
  UsualPrice usual(6 * 3600, {}, 55);
  CHECK(usual.usd_per_mwh() == 55);
  for (const double price : {10, 900}) usual.add(price);
  CHECK(usual.usd_per_mwh() == 10);
  usual.add(30);
  CHECK(usual.usd_per_mwh() == 30);
  for (const double price : {80, 70, 60, 50}) usual.add(price);
  CHECK(usual.usd_per_mwh() == 70);
}

/// One battery and one shiftable load on two buses, under hourly prices from the first of January.
class StorageBench {
 public:
  explicit StorageBench(const std::vector<double>& hourly_prices) {
    std::string prices = "time,price_usd_per_mwh\n";
    for (std::size_t hour = 0; hour < hourly_prices.size(); ++hour)
      prices += fmt::format("2019-01-{:02}T{:02}:00,{}\n", 1 + hour / 24, hour % 24, hourly_prices[hour]);
    files_.write("prices.csv", prices);
    file_ = files_.write("scenario.yaml", "feeder: " + source_path("tests/cases/market/two-bus.m").string() + R"(
prices: {file: prices.csv, q_share: 0}
primary: {solver: newton, period: 1h}
secondary: {period: 1h}
population:
  smas_per_smo: 1
  habit: {noise: 0, lapse_chance: 0}
  devices: [{kind: battery, bus: 2, kw: 10, kwh: 1000}]
)");
  }
  Scenario scenario(const std::vector<std::string>& settings) const { return read_scenario(file_, settings); }
  static double battery_kw(const Run& run, int hour) {
    const std::string battery = where(run.table("agents.csv"), "kind", "battery").at(0).text("agent");
    return at_time(where(run.table("schedules.csv"), "agent", battery), 3600.0 * hour)["actual_kw"];
  }

 private:
  TempDir files_;
  std::filesystem::path file_;
};

std::vector<double> cheap_day_then_dear_days() {
  std::vector<double> prices(24, 20);
  prices.resize(72, 100);
  return prices;
}

TEST_CASE("a battery values its energy by the day before the start, and then by the prices that it has seen") {
  const StorageBench bench(cheap_day_then_dear_days());
  const Scenario scenario = bench.scenario({"start=2019-01-02T00:00", "duration=30h"});
  const Run run(scenario);
  // It sells for as long as 100 $/MWh is above the usual price, and buys back when that has become the usual one.
  CHECK(StorageBench::battery_kw(run, 0) == doctest::Approx(10));
  CHECK(StorageBench::battery_kw(run, 11) == doctest::Approx(10));
  CHECK(StorageBench::battery_kw(run, 13) < 0);
  CHECK(differing_tables(run.folder(), Run(scenario, Mode::kProcesses).folder()) == "");
  CHECK(differing_tables(run.folder(), Run(read_scenario(run.folder() / "scenario.resolved.yaml")).folder()) == "");
}

TEST_CASE("a battery with a cost of its own keeps it") {
  const StorageBench bench(cheap_day_then_dear_days());
  const Run run(bench.scenario({"start=2019-01-02T00:00", "duration=20h", "population.devices.0.cost_usd_per_mwh=20"}));
  CHECK(StorageBench::battery_kw(run, 13) == doctest::Approx(10));
}

TEST_CASE("energy that is put off and bought back cancels in the cost while the usual price moves") {
  const Device load = make_shiftable({Resource::kLoad, {0.1, 0}, 0.5, 0.5}, 3600, {300, 40, {}, true});
  const auto cost_usd_per_h = [&](double usual_price, double injection_mw) {
    const DeviceState state{.usual_price_usd_per_mwh = usual_price};
    CHECK(capability(load, {}, {}, state).p.linear == usual_price);
    return true_cost_usd_per_h(load, {}, {}, booked_capability(load, {}, {}, state), {injection_mw, 0});
  };
  CHECK(cost_usd_per_h(30, -0.08) == doctest::Approx(0.8));
  CHECK(cost_usd_per_h(90, -0.12) == doctest::Approx(-0.8));
}

}  // namespace
}  // namespace feedermarket::testing
