#include <doctest/doctest.h>
#include <fmt/format.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

constexpr double kMw = 0.1;

Scenario with_battery(const std::string& keys, const std::string& bidder, std::vector<std::string> settings) {
  settings.insert(settings.begin(), {"attacks=[]", "primary.solver=newton", "impact.twin=false",
                                     fmt::format("population={{smas_per_smo: 1, bidders: {{battery: {}}}, devices: "
                                                 "[{{kind: battery, bus: 3, kw: 100, {}}}]}}",
                                                 bidder, keys)});
  return shipped("small", settings);
}

AgentId battery_of(const Scenario& scenario) {
  for (const Setup& setup : scenario.roster().agents) {
    if (setup.name == "sma-3-1") return setup.id;
  }
  return {};
}

double earned_usd(const Scenario& scenario) {
  const AgentId battery = battery_of(scenario);
  double usd = 0;
  double usd_per_h = 0;
  double last_s = 0;
  for_each_cycle(scenario, [&](const Cycle& cycle) {
    usd += (cycle.time_s - std::exchange(last_s, cycle.time_s)) / 3600 * usd_per_h;
    usd_per_h = cycle.injections[index(battery)].actual.p_mw * cycle.lmp.p_usd_per_mwh;
  });
  return usd;
}

/// By dynamic programming over the stored energy, in twentieths of what five minutes of charging add.
double foresight_usd(const std::vector<Price>& prices, double hours) {
  constexpr int kCharged = 20;
  const double efficiency = std::sqrt(0.9);
  const double step_mwh = kMw / 12 * efficiency / kCharged;
  // Rounded up, which favours foresight.
  const int discharged = static_cast<int>(std::ceil(kCharged / 0.9));
  const int full = static_cast<int>(std::ceil(kMw * hours / step_mwh));
  std::vector<double> later(full + 1);
  std::vector<double> now(full + 1);
  for (auto price = prices.rbegin(); price != prices.rend(); ++price) {
    for (int level = 0; level <= full; ++level) {
      now[level] = later[level];
      for (int next = std::max(level - discharged, 0); next <= std::min(level + kCharged, full); ++next) {
        const double sold_mwh = (level - next) * step_mwh * (next < level ? efficiency : 1 / efficiency);
        now[level] = std::max(now[level], later[next] + sold_mwh * price->p_usd_per_mwh);
      }
    }
    later.swap(now);
  }
  return later[full / 2];
}

TEST_CASE("over 92 days of real prices the planning battery earns 60% of perfect foresight" *
          doctest::skip(shared_is_absent())) {
  const std::vector<std::string> summer{
      "prices={unit: $/kWh, file: " + shared_path("prices/sdge-2019-5min.csv").string() + "}", "start=2019-06-01T00:00",
      "duration=92d", "secondary.period=5min", "mitigation.rule=off"};
  for (const double hours : {2, 4}) {
    const std::string size = fmt::format("kwh: {}", 100 * hours);
    const Scenario planning = with_battery(size, "planning", summer);
    const double best_usd = foresight_usd(planning.prices, hours);
    const double share = earned_usd(planning) / best_usd;
    const double truthful_share = earned_usd(with_battery(size, "truthful", summer)) / best_usd;
    MESSAGE(hours, " hours: planning earns ", share, ", and truthful ", truthful_share);
    CHECK(share >= 0.6);
  }
}

TEST_CASE("a planning battery uses only past prices") {
  const TempDir files;
  std::string prices = "time,price\n";
  for (int hour = 0; hour < 20; ++hour) prices += fmt::format("2019-07-01 {:02}:00,{}\n", hour, 30 + hour * 37 % 50);
  const auto schedule = [&](const std::string& ending) {
    const auto file = files.write("p.csv", prices + ending);
    const Run run(
        with_battery("kwh: 200", "planning",
                     {"prices={unit: $/MWh, file: " + file.string() + "}", "duration=21h", "secondary.period=5min"}));
    return at_time(where(run.table("schedules.csv"), "agent", "sma-3-1"), 20 * 3600)["stored_kwh"];
  };
  CHECK(schedule("2019-07-01 20:00,900\n") == schedule("2019-07-01 20:00,-50\n"));
}

TEST_CASE("its reserve is held through high prices, and spent against an attack") {
  const TempDir files;
  const auto prices = files.write("p.csv",
                                  "time,price\n2019-07-01 00:00,30\n2019-07-01 01:00,30\n2019-07-01 02:00,45\n"
                                  "2019-07-01 03:00,45\n2019-07-01 04:00,45\n2019-07-01 05:00,45\n");
  const std::vector<std::string> settings{"prices={unit: $/MWh, file: " + prices.string() + "}", "duration=6h",
                                          "attacks=[{kind: load-increase, targets: [4], kw: 90, at: 330min}]"};
  const auto battery_in = [&](const char* keys) {
    return where(Run(with_battery(keys, "planning", settings)).table("schedules.csv"), "agent", "sma-3-1");
  };
  const std::vector<Row> with_reserve = battery_in("kwh: 200, reserve: 0.4");
  CHECK(at_time(with_reserve, 329 * 60)["stored_kwh"] >= 80);
  CHECK(at_time(with_reserve, 340 * 60)["actual_kw"] > 20);
  CHECK(at_time(battery_in("kwh: 200"), 329 * 60)["stored_kwh"] < 80);
  CHECK(has_note_with(with_battery("kwh: 200, reserve: 0.4", "truthful", {}), "reserve has no effect"));
}

}  // namespace
}  // namespace feedermarket::testing
