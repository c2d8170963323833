#pragma once

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Reads `prices.wholesale`, if there is one, and sets the scenario's prices to those that the market would give with
/// the feeder at its forecast load. The scenario's profile multipliers are already read.
std::optional<WmoSetup> read_wholesale_operator(const Settings& prices, const Feeder& feeder, Scenario& scenario);

/// As the roster's last agent, `wmo`.
void add_wholesale_operator(WmoSetup setup, AgentRoster& roster);

AttackKind wholesale_attack_kind();

}  // namespace feedermarket
