#include "coordinator/scenario/attacked_buses.hpp"

#include "grid/power_flow/tree/tree.hpp"

namespace feedermarket {
namespace {

/// An attack on an agent's links has a rule for all that it sends, and one for what its neighbours send to it. The
/// neighbours are no targets. A single link to the PMO belongs to the bus at its other end.
const std::vector<AgentId>& targets_of_link_fault(const LinkFault& fault) {
  const bool goes_to_pmo = fault.rule.peers == std::vector{kPmo};
  return fault.rule.all_but_peers || goes_to_pmo ? fault.senders : fault.rule.peers;
}

std::vector<AgentId> attacked_agents(const Attack& attack) {
  std::vector<AgentId> agents = attack.crashed;
  agents.insert(agents.end(), attack.liars.begin(), attack.liars.end());
  for (const DeviceFault& fault : attack.devices) agents.push_back(fault.sma);
  for (const LinkFault& fault : attack.links) {
    const std::vector<AgentId>& targets = targets_of_link_fault(fault);
    agents.insert(agents.end(), targets.begin(), targets.end());
  }
  const bool is_at_substation = attack.grid && attack.grid->kind == GridFault::Kind::kSubstationOutage;
  if (attack.false_meter || !attack.wholesale.empty() || is_at_substation) agents.push_back(kPmo);
  return agents;
}

void add_buses_of_controls(const ControlFault& fault, const phases::Tree& tree, std::set<BusIndex>& buses) {
  const phases::Circuit& circuit = tree.circuit;
  const auto add = [&](std::size_t branch, std::size_t terminal) {
    const BusIndex bus = tree.positions[circuit.branches[branch].buses.at(terminal)];
    if (bus != kNoBus) buses.insert(bus);
  };
  for (const std::size_t k : fault.regulators) {
    const phases::Regulator& regulator = circuit.regulators[k];
    add(circuit.transformers[regulator.transformer].branch, regulator.winding);
  }
  for (const std::size_t k : fault.capacitors)
    add(circuit.capacitors[circuit.capacitor_controls[k].capacitor].branch, 0);
}

}  // namespace

std::set<BusIndex> attacked_buses(const Attack& attack, const Scenario& scenario) {
  const AgentRoster& roster = scenario.roster();
  std::set<BusIndex> buses;
  for (const AgentId agent : attacked_agents(attack)) {
    const bool is_sma = roster.role(agent) == AgentRole::kSecondaryAgent;
    if (is_sma || roster.is_smo(agent)) {
      buses.insert(roster.feeder_model()->bus_of(is_sma ? superior(roster.agents[index(agent)]) : agent));
      continue;
    }
    for (BusIndex bus = 0; bus < scenario.feeder().size(); ++bus) buses.insert(bus);
  }
  if (attack.false_sensors) {
    const std::vector<BusIndex>& named = attack.false_sensors->buses;
    const std::vector<BusIndex>& sensors = named.empty() ? scenario.sensors.buses : named;
    buses.insert(sensors.begin(), sensors.end());
  }
  if (attack.grid) {
    const GridNetwork network = roster.feeder_model()->normal_network();
    for (const BranchId branch : attack.grid->branches)
      buses.insert({network.branches[index(branch)].from, network.branches[index(branch)].to});
  }
  if (scenario.tree) add_buses_of_controls(attack.controls, *scenario.tree, buses);
  return buses;
}

}  // namespace feedermarket
