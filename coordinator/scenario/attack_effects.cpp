#include "coordinator/scenario/attack_effects.hpp"

#include <cmath>

#include "grid/topology/topology.hpp"

namespace feedermarket {

namespace {

std::vector<AgentId> smas_with_faults(const Attack& attack) {
  std::vector<AgentId> smas;
  smas.reserve(attack.devices.size());
  for (const DeviceFault& fault : attack.devices) smas.push_back(fault.sma);
  return smas;
}

double moved_by_faults_mw(const Attack& attack, const AgentRoster& roster) {
  double moved_mw = 0;
  for (const auto& [sma, condition] : attack.devices) {
    const double defection = condition.defects ? 1 + std::abs(condition.deviation) : 0;
    const double share = 1 - condition.availability + std::abs(condition.load_factor - 1) + defection;
    moved_mw += std::abs(condition.extra_load.p_mw) + share * std::abs(roster.member(sma).rating_mw);
  }
  return moved_mw;
}

std::vector<AgentId> ends_of_forged_links(const Attack& attack) {
  std::vector<AgentId> agents;
  for (const LinkFault& fault : attack.links) {
    if (!std::holds_alternative<comms::FalseData>(fault.rule.effect)) continue;
    agents.insert(agents.end(), fault.senders.begin(), fault.senders.end());
    agents.insert(agents.end(), fault.rule.peers.begin(), fault.rule.peers.end());
  }
  return agents;
}

std::vector<AgentId> smas_with_false_settings(const Attack& attack) {
  return attack.inverters ? attack.inverters->smas : std::vector<AgentId>{};
}

double rating_with_false_settings_mw(const Attack& attack, const AgentRoster& roster) {
  double sum_mw = 0;
  for (const AgentId sma : smas_with_false_settings(attack)) sum_mw += roster.member(sma).rating_mw;
  return sum_mw;
}

/// The rated load that the attack alone would cut off from the substation.
double cut_off_mw(const Attack& attack, const AgentRoster& roster) {
  if (!attack.grid || attack.grid->kind == GridFault::Kind::kHeldClosed) return 0;
  const FeederModel& model = *roster.feeder_model();
  GridNetwork network = model.normal_network();
  network.buses.front().is_source = attack.grid->kind != GridFault::Kind::kSubstationOutage;
  for (const BranchId branch : attack.grid->branches) network.branches[index(branch)].status = BranchStatus::kOpen;
  const Topology topology = derive_topology(network);
  double sum_mw = 0;
  for (BusIndex bus = 0; bus < network.buses.size(); ++bus)
    sum_mw += topology.is_energised(bus) ? 0 : std::abs(model.data().nameplates[bus].load.p_mw);
  return sum_mw;
}

}  // namespace

const std::vector<AttackEffect>& attack_effects() {
  static const std::vector<AttackEffect> table{
      {.name = "devices",
       .is_in = [](const Attack& it) { return !it.devices.empty(); },
       .agents_hit = smas_with_faults,
       .moved_mw = moved_by_faults_mw},
      {.name = "links",
       .is_in = [](const Attack& it) { return !it.links.empty(); },
       .agents_hit = ends_of_forged_links},
      {.name = "crash",
       .is_in = [](const Attack& it) { return !it.crashed.empty(); },
       .agents_hit = [](const Attack& it) { return it.crashed; }},
      {.name = "misreport",
       .is_in = [](const Attack& it) { return !it.liars.empty(); },
       .why_not_live = "a misreport is an SMO's own plan, and cannot be live"},
      {.name = "wholesale", .is_in = [](const Attack& it) { return !it.wholesale.empty(); }},
      {.name = "meter", .is_in = [](const Attack& it) { return it.false_meter.has_value(); }},
      {.name = "controls", .is_in = [](const Attack& it) { return !it.controls.names.empty(); }},
      {.name = "sensors", .is_in = [](const Attack& it) { return it.false_sensors.has_value(); }},
      {.name = "grid", .is_in = [](const Attack& it) { return it.grid.has_value(); }, .moved_mw = cut_off_mw},
      {.name = "inverters",
       .is_in = [](const Attack& it) { return it.inverters.has_value(); },
       .agents_hit = smas_with_false_settings,
       .moved_mw = rating_with_false_settings_mw},
  };
  return table;
}

}  // namespace feedermarket
