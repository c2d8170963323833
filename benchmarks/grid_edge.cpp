#include <fmt/format.h>
#include <fmt/ranges.h>

#include "agents/runtime/in_process.hpp"
#include "benchmarks/bench.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket::bench {

namespace {

/// Two hours of IEEE 123 with this population, in this process and without files.
double run_s(const std::string& population, const std::string& start) {
  const Scenario scenario = read_scenario(scenario_path("ieee123-nominal"),
                                          {"population=" + population, "start=2019-08-03T" + start, "duration=2h",
                                           "primary.solver=newton", "grid.v_min=0.85", "grid.v_max=1.1"});
  const Stopwatch stopwatch;
  InProcessEngine engine(scenario.roster(), {});
  for (Simulation simulation(scenario, engine); !simulation.over();) simulation.advance();
  const double seconds = stopwatch.seconds();
  fmt::print("  {} agents\n", scenario.roster().agents.size());
  return seconds;
}

/// A population with 117 devices of these keys beside each of the feeder's loads.
std::string beside_each_load(const std::string& keys, const char* battery_bidder) {
  constexpr int kDevicesPerBus = 117;
  const Scenario scenario = read_scenario(scenario_path("ieee123-nominal"), {});
  std::vector<std::string> devices;
  for (const Bus& bus : scenario.feeder().buses()) {
    if (bus.load.p_mw > 0)
      devices.insert(devices.end(), kDevicesPerBus, fmt::format("{{bus: {}, {}}}", bus.name, keys));
  }
  return fmt::format("{{smas_per_smo: 1, bidders: {{battery: {}}}, devices: [{}]}}", battery_bidder,
                     fmt::join(devices, ", "));
}

}  // namespace

void grid_edge() {
  // The feeder has 85 buses with load.
  const double plain_s = run_s("{smas_per_smo: 118}", "18:00");
  const auto compare = [&](const char* what, const std::string& population, const char* start) {
    print_ratio(fmt::format("10,000 {} against plain loads", what), run_s(population, start), plain_s, "s",
                "at most 2");
  };
  compare("vehicles", "{smas_per_smo: 1, evs: {count: 9945, kw: 0.2}}", "18:00");
  compare("thermal loads",
          "{smas_per_smo: 1, air_conditioners: {count: 5000, kw: 0.2, c_per_kw: 20, kwh_per_c: 0.2}, "
          "water_heaters: {count: 4945, kw: 0.2, c_per_kw: 8000, litres: 10, hot_water_kwh_per_day: 0.4}}",
          "18:00");
  const std::string functions = "inverter: {volt_var: true, volt_watt: true, frequency_droop: true}";
  compare("inverters", beside_each_load("kind: pv, kw: 0.2, " + functions, "truthful"), "11:00");
  compare("planning batteries", beside_each_load("kind: battery, kw: 0.2, kwh: 0.8", "planning"), "18:00");
}

}  // namespace feedermarket::bench
