#include <fmt/format.h>

#include "coordinator/scenario/attacks.hpp"
#include "coordinator/scenario/branch_names.hpp"

namespace feedermarket {

namespace {

/// The SMOs tell each other of every branch that has changed, in one message.
constexpr std::size_t kMostLinksInAttack = 1000;

GridNetwork network_of(const Settings& entry, const AgentRoster& roster) {
  const FeederModel& model = *roster.feeder_model();
  if (!model.data().switching) entry.fail("kind", "this feeder has no data of its switches");
  return model.normal_network();
}

void read_links(const Settings& entry, const AgentRoster& roster, GridFault fault, Attack& attack) {
  const GridNetwork network = network_of(entry, roster);
  fault.branches = read_branches(entry, "links", roster.feeder_model()->feeder(), network);
  if (fault.branches.empty())
    entry.fail("links", "this attack needs at least one line, such as links: [{from: 13, to: 152}]");
  if (fault.branches.size() > kMostLinksInAttack)
    entry.fail("links", fmt::format("an attack has at most {} lines", kMostLinksInAttack));
  for (const BranchId branch : fault.branches) {
    if (!attack.targets.empty()) attack.targets += ' ';
    attack.targets += network.name(branch);
  }
  attack.grid = std::move(fault);
  attack.sized = false;
}

void read_line_outage(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  read_links(entry, roster, {GridFault::Kind::kLineOutage}, attack);
}

void read_switch(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const bool closes = entry.choice_index("state", {"open", "closed"}) == 1;
  read_links(entry, roster, {closes ? GridFault::Kind::kHeldClosed : GridFault::Kind::kHeldOpen}, attack);
}

void read_substation_outage(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  attack.targets = network_of(entry, roster).buses.front().name;
  attack.grid = {GridFault::Kind::kSubstationOutage};
  attack.sized = false;
}

}  // namespace

std::vector<AttackKind> grid_attack_kinds() {
  return {{"line-outage", read_line_outage}, {"substation-outage", read_substation_outage}, {"switch", read_switch}};
}

}  // namespace feedermarket
