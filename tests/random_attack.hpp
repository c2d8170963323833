#pragma once

#include <fmt/format.h>

#include "agents/setup.hpp"

namespace feedermarket::testing {

/// An entry of `attacks`, of any kind, that ends within 25 minutes.
inline std::string random_attack(Random& random, const AgentRoster& roster) {
  const auto pick = [&](std::initializer_list<const char*> list) {
    return std::string(list.begin()[random.integer(0, static_cast<int>(list.size()) - 1)]);
  };
  const auto bus_with = [&](bool load) {
    std::vector<std::string> buses;
    for (const Setup& setup : roster.agents) {
      const auto* sma = std::get_if<SmaSetup>(&setup.role);
      if (sma != nullptr && is_load(sma->device.kind) == load) buses.push_back(roster.name(sma->smo).substr(4));
    }
    return buses.at(random.next() % buses.size());
  };
  const std::string bus = bus_with(random.chance(0.7)), other_bus = roster.name(kHead).substr(4);
  const int last = static_cast<int>(random.chance(0.8) ? roster.feeder_model()->smos() : roster.agents.size() - 1);
  const std::string agent = roster.agents[random.integer(0, last)].name;
  const std::string forgery =
      pick({"bias, value: 30", "bias, value: -200", "scale, value: 0", "scale, value: 0.5", "scale, value: -3",
            "scale, value: 100", "freeze", "replay, lag: 2min", "replay, lag: 50ms"});
  const std::vector<std::string> kinds{
      "crash, targets: " + agent,
      "crash, targets: " + bus,
      fmt::format("drop, targets: {}, probability: {}", agent, pick({"0.3", "0.8", "1"})),
      fmt::format("drop, links: [{{from: pmo, to: {}}}, {{from: {}, to: {}}}]", bus, other_bus,
                  roster.agents[roster.feeder_model()->smos()].name),
      fmt::format("delay, targets: {}, delay_ms: {}", agent, pick({"20", "900", "100000"})),
      fmt::format("flood, targets: {}, load: {}", agent, pick({"0.9", "2", "50"})),
      "partition, targets: " + agent,
      pick({"cut-uplink", "cut-broadcast"}),
      "generator-outage, targets: " + bus_with(false),
      fmt::format("load-altering, share: {:.2f}, fraction: {:.2f}", random.uniform(), random.uniform(-1, 1)),
      fmt::format("load-increase, targets: {}, fraction: {:.2f}, ramp: {}", bus_with(true), random.uniform(0, 2),
                  pick({"0", "10min"})),
      "ignore-schedule, targets: " + bus,
      fmt::format("false-data, signal: {}, targets: {}, mode: {}", pick({"bids", "setpoints", "sma-meters"}), bus,
                  forgery),
      fmt::format("false-data, signal: iterates, targets: {}, mode: {}", bus, forgery),
      fmt::format("false-data, signal: {}, mode: {}", pick({"pcc-meter", "price", "coefficients"}), forgery)};
  const int at_s = random.integer(0, 7) * 100 + (random.chance(0.5) ? random.integer(0, 99) : 0);
  return fmt::format("{{kind: {}, at: {}, until: {}}}", kinds[random.integer(0, static_cast<int>(kinds.size()) - 1)],
                     at_s, at_s + random.integer(1, 700));
}

}  // namespace feedermarket::testing
