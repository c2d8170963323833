#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "tests/random_attack.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {

/// No attack lasts beyond this.
inline constexpr double kLastRepairS = 1400;

inline std::string one_of(Random& random, const std::vector<std::string>& choices) {
  return choices[random.next() % choices.size()];
}

inline std::string random_grid_attack(Random& random) {
  const std::vector<std::string> lines{"1-2", "2-3", "3-4", "4-5", "3-6", "6-7", "2-8", "8-9", "5-7", "7-9"};
  const std::string line = one_of(random, lines);
  const std::string other_line = one_of(random, lines);
  const std::string tie = one_of(random, {"5-7", "7-9"});
  const std::string forged = one_of(random, {"freeze", "scale, value: 0", "bias, value: 1", "replay, lag: 2min"});
  const std::string kind =
      one_of(random, {"line-outage, links: [" + line + "]", "line-outage, links: [" + line + "]",
                      fmt::format("line-outage, links: [{}]", fmt::join(std::set{line, other_line}, ", ")),
                      "substation-outage", "switch, state: open, links: [" + line + "]",
                      "switch, state: closed, links: [" + tie + "]", "switch, state: closed, links: [" + line + "]",
                      "false-data, signal: switch-states, targets: [7], mode: " + forged});
  const int at_s = random.integer(0, 7) * 100 + (random.chance(0.5) ? random.integer(0, 99) : 0);
  return fmt::format("{{kind: {}, at: {}, until: {}}}", kind, at_s, at_s + random.integer(1, 600));
}

/// Settings for the scenario `small` on a feeder with ties, with a random choice of the other features.
inline std::vector<std::string> random_features(std::uint64_t seed, Random& random) {
  std::vector<std::string> settings{fmt::format("seed={}", seed),
                                    "feeder=" + source_path("scenarios/small-ties.m").string(),
                                    fmt::format("duration={}", kLastRepairS + 16 * 60), "impact.twin=false"};
  const auto sometimes = [&](double chance, const std::string& setting) {
    if (random.chance(chance)) settings.push_back(setting);
  };
  sometimes(0.6, "population.generators.0.grid_forming=true");
  sometimes(0.4, "population.generators.1.grid_forming=true");
  sometimes(0.4, fmt::format("population.devices=[{{kind: battery, bus: 7, kw: 150, kwh: {}, grid_forming: true}}, "
                             "{{kind: load, bus: 6, kw: 60, value_usd_per_mwh: 50000}}]",
                             one_of(random, {"10", "300"})));
  sometimes(0.3, "population.pv.share=0.7");
  sometimes(0.2, "population.batteries.share=0.4");
  sometimes(0.2, "population.shiftable.share=0.4");
  settings.push_back(fmt::format("start=2019-06-01T{}:00", random.integer(10, 20)));
  sometimes(0.2, "prices={file: " + source_path("scenarios/day/prices.csv").string() + "}");
  sometimes(0.15, "population.response=20s");
  sometimes(0.5, "switching.switches=all");
  sometimes(0.1, "switching.restore=false");
  sometimes(0.2, "switching.operate=" + one_of(random, {"1s", "45s"}));
  sometimes(0.4, "network.preset=lte");
  sometimes(0.2, "network.loss=0.1");
  sometimes(0.1, "primary.exchange=async");
  const bool is_three_phase = random.chance(0.2);
  if (is_three_phase) settings.emplace_back("grid.model=three-phase");
  settings.push_back("primary.solver=" + one_of(random, {"newton", "newton", "newton", "central", "nst-pac"}));

  sometimes(0.15, "population.evs={count: 6}");
  sometimes(0.15, "population.air_conditioners={count: 6}");
  sometimes(0.1, "population.water_heaters={count: 4}");
  sometimes(0.2, "population.pv.inverter={volt_var: true, volt_watt: true, frequency_droop: true}");
  sometimes(0.2, "population.bidders.battery=planning");
  sometimes(0.1, "system={copies: 50, machines: " + source_path("scenarios/system.csv").string() + "}");
  return settings;
}

/// Those, with outages, switch attacks and other faults.
inline std::vector<std::string> random_outages(std::uint64_t seed) {
  Random random = Random(seed).fork("outages");
  std::vector<std::string> settings = random_features(seed, random);
  const AgentRoster roster = shipped("small", settings).roster();
  std::vector<std::string> attacks;
  for (int count = random.integer(1, 4); count > 0; --count) attacks.push_back(random_grid_attack(random));
  for (int count = random.integer(0, 3); count > 0; --count) attacks.push_back(random_attack(random, roster));
  settings.push_back(fmt::format("attacks=[{}]", fmt::join(attacks, ", ")));
  return settings;
}

/// Those, with attacks that only open and close lines and are truly reported.
inline std::vector<std::string> random_honest_outages(std::uint64_t seed) {
  Random random = Random(seed).fork("honest outages");
  std::vector<std::string> settings = random_features(seed, random);
  std::vector<std::string> attacks;
  for (const auto count = static_cast<std::size_t>(random.integer(1, 3)); attacks.size() < count;) {
    const std::string attack = random_grid_attack(random);
    if (!contains(attack, "false-data")) attacks.push_back(attack);
  }
  settings.push_back(fmt::format("attacks=[{}]", fmt::join(attacks, ", ")));
  return settings;
}

inline std::string as_flags(const std::vector<std::string>& settings) {
  return fmt::format("--set '{}'", fmt::join(settings, "' --set '"));
}

}  // namespace feedermarket::testing
