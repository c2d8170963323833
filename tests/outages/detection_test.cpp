// An outage is not taken for an attack on load.

#include <doctest/doctest.h>

#include "tests/random_outages.hpp"

namespace feedermarket::testing {
namespace {

/// The alarms of a run, without those that follow an agent's silence. Lost messages can look like an outage of a
/// device, whether or not anything has been switched.
std::vector<double> unexplained_alarms_s(const Scenario& scenario) {
  std::vector<double> times_s;
  double silent_s = -INFINITY;
  for_each_cycle(scenario, [&](const Cycle& cycle) {
    for (const Event& event : cycle.events) {
      if (event.kind == "silent") silent_s = event.time_s;
      const bool follows_silence = event.time_s < silent_s + scenario.timing.primary_period_s();
      if (event.kind == "alarm" && !follows_silence) times_s.push_back(event.time_s);
    }
  });
  return times_s;
}

TEST_CASE("no mix of outages that are truly reported raises an alarm") {
  for (std::uint64_t seed = 1; seed <= seeds_to_try(400); ++seed) {
    const std::vector<std::string> settings = random_honest_outages(seed);
    const std::vector<double> times_s = unexplained_alarms_s(shipped("small", settings));
    CHECK_MESSAGE(times_s.empty(), fmt::format("at {} s: {}", fmt::join(times_s, ", "), as_flags(settings)));
  }
}

/// At noon the substation is out for a minute, which trips the inverters for ten more.
Scenario blackout_with_inverters(const std::string& further_attack, const std::string& method = "adaptive") {
  return shipped("small", {"start=2019-06-01T12:00", "duration=40min", "impact.twin=false",
                           "population.pv={share: 1, inverter: {}}", "population.batteries={share: 0.5, inverter: {}}",
                           "detection.method=" + method,
                           "attacks=[{kind: substation-outage, at: 7min, until: 8min}, " + further_attack + "]"});
}

TEST_CASE("inverters that an outage has tripped raise no alarm as they wait and return, under any detector") {
  for (const std::string method : {"adaptive", "cumulative", "threshold"}) {
    CAPTURE(method);
    const Run run(blackout_with_inverters("", method));
    CHECK(run.events("inverter-returned").size() > 5);
    CHECK(run.summary.incidents.empty());
  }
}

TEST_CASE("an outage hides no loss of a generator, no attack on load as inverters return, and no later one on them") {
  CHECK(alarms_s(blackout_with_inverters("{kind: load-altering, share: 1, fraction: 0.5, at: 23min}")).at(0) == 1380);
  CHECK(alarms_s(blackout_with_inverters("{kind: generator-outage, targets: [sma-5-3, sma-5-4], at: 450s}")).at(0) <
        1200);
  CHECK(
      alarms_s(blackout_with_inverters("{kind: inverter-settings, trips: {under_voltage_pu: 1.2}, at: 30min}")).at(0) ==
      doctest::Approx(1800).epsilon(0.05));
}

}  // namespace
}  // namespace feedermarket::testing
