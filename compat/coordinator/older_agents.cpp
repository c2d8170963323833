#include <algorithm>

#include "compat/agents/older_protocols.hpp"
#include "compat/coordinator/release_0_1.hpp"

namespace feedermarket::compat {

void allow_for_older_agents(Scenario& scenario, const std::set<AgentId>& externals) {
  if (!wire::loses_iterates_that_version_2_needs(scenario.pmo().primary, scenario.protocol())) return;
  AgentRoster& roster = scenario.roster();
  if (std::none_of(externals.begin(), externals.end(), [&](AgentId id) { return roster.is_smo(id); })) return;
  for (Setup& setup : roster.agents) setup.network.protocol.exchange = comms::Exchange::kSync;
  scenario.notes.emplace_back(
      "primary.exchange has no effect: with an external SMO, three-phase iterates are sent again when lost");
}

}  // namespace feedermarket::compat
