#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// A seed for one purpose, from which the scenario's cannot be worked out, short of trying them all.
std::uint64_t private_seed(std::uint64_t seed, std::string_view purpose);
/// Gives each agent its own in place of the scenario's, from which it could draw everyone's costs.
void make_seeds_private(AgentRoster& roster);

}  // namespace feedermarket
