#pragma once

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Gives every agent of the scenario's roster its links, from `network` and `primary.exchange`.
void read_network(const Settings& file, Scenario& scenario);

/// The two ends of `{from, to}`. Throws InputError unless they can talk to each other.
std::pair<AgentId, AgentId> read_link(const Settings& entry, const AgentRoster& roster);

}  // namespace feedermarket
