#include <algorithm>

#include "compat/coordinator/release_0_1.hpp"

namespace feedermarket::compat {

void allow_for_older_agents(Scenario& scenario, const std::set<AgentId>& externals) {
  // An SMO of wire protocol 2 takes a lost three-phase iterate for a broken link.
  const PrimaryRules& rules = scenario.pmo().primary;
  const bool loses_iterates = scenario.protocol().exchange == comms::Exchange::kAsync;
  if (!rules.three_phase || rules.solver != Solver::kNstPac || !loses_iterates) return;
  AgentRoster& roster = scenario.roster();
  if (std::none_of(externals.begin(), externals.end(), [&](AgentId id) { return roster.is_smo(id); })) return;
  for (Setup& setup : roster.agents) setup.network.protocol.exchange = comms::Exchange::kSync;
  scenario.notes.emplace_back(
      "primary.exchange has no effect: with an external SMO, three-phase iterates are sent again when lost");
}

}  // namespace feedermarket::compat
