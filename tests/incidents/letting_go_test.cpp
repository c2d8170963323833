#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>
#include "tests/random_attack.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

struct Mix {
  std::string scenario;
  std::vector<std::string> settings;
  std::string attacks;
};

Mix random_mix(std::uint64_t seed) {
  Random random = Random(seed).fork("mix");
  Mix mix{seed % 5 == 0 ? "ieee123-nominal" : "small", {fmt::format("seed={}", seed), "duration=45min", "attacks=[]"}};
  if (seed % 5 == 1 && !shared_is_absent()) {
    const bool small = random.chance(0.5);
    mix.settings.push_back("feeder=" + shared_path(small ? "feeders/case22.m" : "feeders/case33bw.m").string());
    mix.settings.push_back(
        fmt::format("population.generators=[{{bus: 8, kw: {}}}, {{bus: 17, kw: {}, slope_usd_per_mwh: 40}}]",
                    small ? 90 : 600, small ? 40 : 300));
  }
  if (random.chance(0.3)) {
    mix.settings.push_back("prices={unit: $/MWh, file: " + source_path("scenarios/day/prices.csv").string() + "}");
    mix.settings.push_back("profiles.load.file=" + source_path("scenarios/day/load.csv").string());
    mix.settings.push_back(fmt::format("start=2019-06-01T{:02}:00", random.integer(0, 22)));
  } else {
    mix.settings.push_back(
        fmt::format("prices.constant={}", std::array{40, 40, 120, 15, -20}.at(random.integer(0, 4))));
  }
  if (random.chance(0.3)) mix.settings.emplace_back("forecast.load_error=0.02");
  if (random.chance(0.2)) mix.settings.emplace_back("network.preset=lte");
  const AgentRoster roster = shipped(mix.scenario, mix.settings).roster();
  mix.attacks = random_attack(random, roster);
  for (int more = random.integer(0, 3); more > 0; --more) mix.attacks += ", " + random_attack(random, roster);
  return mix;
}

Cycle last_cycle(const Scenario& scenario) {
  Cycle last;
  for_each_cycle(scenario, [&](const Cycle& cycle) { last = cycle; });
  return last;
}

TEST_CASE("15 minutes after any mix of attacks the alarm is off, and the import is the twin's") {
  std::set<std::uint64_t> seeds{67, 137, 202, 288};  // in these, opposite steps leave some forecast error between them
  for (std::uint64_t seed = 1; seed <= seeds_to_try(60); ++seed) seeds.insert(seed);
  for (const std::uint64_t seed : seeds) {
    Mix mix = random_mix(seed);
    mix.settings.push_back("attacks=[" + mix.attacks + "]");
    const std::string command = fmt::format("{} --set '{}'", mix.scenario, fmt::join(mix.settings, "' --set '"));
    CAPTURE(command);
    Scenario scenario = shipped(mix.scenario, mix.settings);
    scenario.timing.duration_s = 0;
    for (const Attack& attack : scenario.attacks)
      scenario.timing.duration_s = std::max(scenario.timing.duration_s, attack.window.until_s + 900);
    const Cycle attacked = last_cycle(scenario);
    scenario.attacks.clear();
    const double twin_mw = last_cycle(scenario).grid.import.p_mw;
    const double apart_mw = std::abs(attacked.grid.import.p_mw - twin_mw);
    const bool alarm = attacked.watched.alarm, neutral = attacked.watched.coefficients == mitigation::Coefficients{};
    CHECK_MESSAGE((!alarm && neutral && apart_mw <= mitigation::holding_band_mw(scenario.pmo().policy, twin_mw)),
                  "alarm ", alarm, ", neutral ", neutral, ", kW apart ", 1000 * apart_mw);
  }
}

}  // namespace
}  // namespace feedermarket::testing
