#include "coordinator/scenario/unused_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include "agents/devices/kind.hpp"
#include "agents/solvers/capabilities.hpp"
#include "coordinator/scenario/switching.hpp"

namespace feedermarket {
namespace {

/// Keys that have no effect when a condition holds.
struct UnusedKeys {
  bool holds = false;
  std::string_view reason;
  std::vector<std::string_view> keys;
};

bool has_pv(const AgentRoster& roster) {
  return std::any_of(roster.agents.begin(), roster.agents.end(), [&](const Setup& setup) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    return sma != nullptr && device_kind(sma->device.kind).follows_sun;
  });
}

std::vector<UnusedKeys> unused_by_solver(const Scenario& scenario) {
  const bool tcp = scenario.protocol().transport == comms::Transport::kTcp;
  std::vector<UnusedKeys> rows;
  for (const IgnoredKeys& row : capabilities_of(scenario.pmo().primary.solver).ignored)
    rows.push_back({tcp || !row.only_under_tcp, row.reason, row.keys});
  return rows;
}

std::vector<UnusedKeys> unused_by_rules(const Scenario& scenario) {
  const PmoSetup& pmo = scenario.pmo();
  const bool own_mitigator = !pmo.mitigator_code.empty();
  const mitigation::Rule rule = pmo.policy.rule;
  const secondary::Rules rules = std::get<SmoSetup>(scenario.roster().agents[index(kHead)].role).secondary.rules;
  return {
      {own_mitigator,
       "strategies.mitigator takes the place of the built-in rule",
       {"mitigation.rule", "mitigation.max_rounds", "mitigation.probe", "mitigation.search"}},
      {!own_mitigator && rule == mitigation::Rule::kOff,
       "mitigation.rule is off",
       {"mitigation.kappa", "mitigation.max_rounds", "mitigation.probe", "mitigation.search",
        "mitigation.max_adder_usd_per_mwh", "settlement.surcharge"}},
      {!own_mitigator && rule == mitigation::Rule::kOneShot,
       "mitigation.rule is one-shot, which does not search",
       {"mitigation.max_rounds", "mitigation.probe", "mitigation.search"}},
      {pmo.policy.uses_reports && pmo.policy.method < detection::Method::kAdaptive && pmo.detector_code.empty() &&
           !own_mitigator && rule < mitigation::Rule::kTargeted,
       "neither this detector nor this rule reads the reports",
       {"detection.use_reports"}},
      {!pmo.detector_code.empty(),
       "strategies.detector takes the place of the built-in detector",
       {"detection.method"}},
      {rules == secondary::Rules::kAsPublished,
       "under secondary.rules: as-published tariffs have a cap, not a band",
       {"secondary.tariff_band"}},
      {rules == secondary::Rules::kPractical || rules == secondary::Rules::kMeritOrder,
       "tariffs have a cap only under secondary.rules: as-published",
       {"secondary.tariff_cap_usd_per_mwh", "secondary.tariff_cap_usd_per_mvarh"}},
      {!pmo.primary.defences.plausibility,
       "defences.plausibility is false",
       {"defences.bid_margin", "defences.price_range_usd_per_mwh"}},
  };
}

std::vector<UnusedKeys> unused_by_population(const Settings& file, const Scenario& scenario) {
  const auto is_zero = [&](std::string_view share) { return !file.differs_from_default(share); };
  return {
      {is_zero("population.pv.share"), "population.pv.share is 0", {"population.pv.size"}},
      {is_zero("population.batteries.share"),
       "population.batteries.share is 0",
       {"population.batteries.size", "population.batteries.hours", "population.batteries.efficiency",
        "population.batteries.soc"}},
      {is_zero("population.shiftable.share"), "population.shiftable.share is 0", {"population.shiftable.payback"}},
      {!has_pv(scenario.roster()), "no SMA has PV", {"profiles.pv", "forecast.pv", "forecast.pv_error"}},
      {scenario.forecast.load_error == 0 && scenario.forecast.pv_error == 0,
       "forecast.load_error and forecast.pv_error are 0",
       {"forecast.correlation_time", "forecast.common_share"}},
  };
}

bool can_be_switched(const Scenario& scenario) {
  const bool has_attacker = scenario.strategies && scenario.strategies->attacker;
  return has_attacker || std::any_of(scenario.attacks.begin(), scenario.attacks.end(), concerns_switches);
}

std::vector<UnusedKeys> unused_by_switching(const Scenario& scenario) {
  const std::optional<SwitchingData>& switching = scenario.roster().feeder_model()->data().switching;
  const bool restores = switching && switching->restores;
  return {{!can_be_switched(scenario),
           "no attack cuts the feeder",
           {"switching.switches", "switching.restore", "switching.operate", "population.value_usd_per_mwh"}},
          {can_be_switched(scenario) && !restores,
           "switching.restore is false",
           {"switching.switches", "switching.operate"}}};
}

std::optional<std::string> note_on_islands(const Scenario& scenario) {
  if (scenario.grid_formers.empty()) return std::nullopt;
  if (!can_be_switched(scenario)) return "grid_forming has no effect: no attack cuts the feeder";
  if (scenario.pmo().primary.solver == Solver::kNewton) return std::nullopt;
  return "an island's market is cleared among its own SMOs by newton, whatever primary.solver is";
}

std::optional<std::string> note_on_sensors(const Scenario& scenario) {
  const PmoSetup& pmo = scenario.pmo();
  if (scenario.sensors.buses.empty() || !pmo.detector_code.empty()) return std::nullopt;
  if (pmo.policy.method < detection::Method::kAdaptive)
    return "the sensors are only recorded: detection.method: adaptive would check the substation's meter with them";
  if (layout_of(scenario.sensors, *scenario.roster().feeder_model()).can_check_meter()) return std::nullopt;
  return "the sensors cannot check the substation's meter, since some load shares no line with them; put one on each "
         "line that leaves the substation";
}

bool falsifies_reports(const LinkFault& fault) {
  const auto* forgery = std::get_if<comms::FalseData>(&fault.rule.effect);
  return forgery != nullptr && forgery->signal == comms::Signal::kReports;
}

bool hits_only_messages_between_smos(const LinkFault& fault, const AgentRoster& roster) {
  if (const auto* forgery = std::get_if<comms::FalseData>(&fault.rule.effect))
    return forgery->signal == comms::Signal::kIterates;
  const auto is_smo = [&](AgentId id) { return roster.is_smo(id); };
  return !fault.rule.all_but_peers && std::all_of(fault.senders.begin(), fault.senders.end(), is_smo) &&
         std::all_of(fault.rule.peers.begin(), fault.rule.peers.end(), is_smo);
}

}  // namespace

void note_unused_settings(const Settings& file, Scenario& scenario) {
  for (const std::vector<UnusedKeys>& table : {unused_by_solver(scenario), unused_by_rules(scenario),
                                               unused_by_population(file, scenario), unused_by_switching(scenario)}) {
    for (const UnusedKeys& row : table) {
      for (const std::string_view key : row.keys) {
        if (row.holds && file.differs_from_default(key))
          scenario.notes.push_back(fmt::format("{} has no effect: {}", key, row.reason));
      }
    }
  }
  if (!capabilities_of(scenario.pmo().primary.solver).is_peer_to_peer) {
    const std::string reason = ": under primary.solver: central the SMOs send each other nothing";
    if (scenario.protocol().wall_clock) scenario.notes.push_back("network.wall_clock records no round trips" + reason);
    if (file.differs_from_default("network.classes.smo-smo"))
      scenario.notes.push_back("network.classes.smo-smo only sets how long agents wait" + reason);
  }
  if (auto note = note_on_sensors(scenario)) scenario.notes.push_back(std::move(*note));
  if (auto note = note_on_islands(scenario)) scenario.notes.push_back(std::move(*note));
  const PmoSetup& pmo = scenario.pmo();
  if (pmo.policy.rule == mitigation::Rule::kTargeted && pmo.mitigator_code.empty() && !pmo.policy.uses_reports)
    scenario.notes.emplace_back("without the SMOs' reports, mitigation.rule: targeted gives all the same coefficients");
  for (const Attack& attack : scenario.attacks) {
    if (auto note = note_on_idle_attack(attack, scenario)) scenario.notes.push_back(std::move(*note));
  }
}

std::optional<std::string> note_on_idle_attack(const Attack& attack, const Scenario& scenario) {
  if (!scenario.pmo().policy.uses_reports && std::any_of(attack.links.begin(), attack.links.end(), falsifies_reports)) {
    return fmt::format("the {} attack at {:g} s has no effect: detection.use_reports is false, so no reports are sent",
                       attack.kind, attack.window.at_s);
  }
  const auto is_idle = [&](const LinkFault& fault) {
    return hits_only_messages_between_smos(fault, scenario.roster());
  };
  if (capabilities_of(scenario.pmo().primary.solver).is_peer_to_peer || attack.links.empty() ||
      !std::all_of(attack.links.begin(), attack.links.end(), is_idle))
    return std::nullopt;
  return fmt::format(
      "the {} attack at {:g} s has no effect: under primary.solver: central the SMOs send each other no iterates",
      attack.kind, attack.window.at_s);
}

}  // namespace feedermarket
