#include "coordinator/scenario/attacks.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "coordinator/scenario/attack_effects.hpp"
#include "coordinator/scenario/coupling.hpp"

namespace feedermarket {
namespace {

constexpr double kForever = 1e12;

}  // namespace

std::vector<LocatedText> required_targets(const Settings& entry) {
  std::vector<LocatedText> targets = entry.texts("targets");
  if (targets.empty()) entry.fail("targets", "an attack needs at least one target, such as targets: [94]");
  return targets;
}

double Attack::half_periods_at(double time_s) const {
  constexpr double kRounding = 1e-6;
  return std::floor(2 * (time_s - window.at_s) / period_s + kRounding);
}

std::vector<AttackKind> attack_kinds() {
  std::vector<AttackKind> kinds = device_attack_kinds();
  for (const AttackKind& kind : link_attack_kinds()) kinds.push_back(kind);
  kinds.push_back(wholesale_attack_kind());
  for (const AttackKind& kind : control_attack_kinds()) kinds.push_back(kind);
  for (const AttackKind& kind : grid_attack_kinds()) kinds.push_back(kind);
  kinds.push_back(inverter_attack_kind());
  return kinds;
}

std::vector<Attack> read_attacks(const Settings& file, const AgentRoster& roster) {
  return read_attacks(file, roster, roster.agents.front().seed);
}

std::vector<Attack> read_attacks(const Settings& file, const AgentRoster& roster, std::uint64_t live_seed) {
  const std::vector<AttackKind> kinds = attack_kinds();
  std::vector<std::string_view> names;
  names.reserve(kinds.size());
  for (const AttackKind& kind : kinds) names.push_back(kind.name);
  const std::vector<Settings> entries = file.sections("attacks");
  if (entries.size() > kMostAttacksInRun)
    file.fail("attacks", fmt::format("at most {} attacks are allowed", kMostAttacksInRun));
  std::vector<Attack> attacks;
  for (const Settings& entry : entries) {
    const AttackKind& kind = kinds.at(entry.choice_index("kind", names));
    Attack attack{std::string(kind.name), {}, {entry.duration_s("at", {0, kForever}), kForever}};
    if (entry.has("until")) attack.window.until_s = entry.duration_s("until", {0, kForever});
    if (attack.window.until_s <= attack.window.at_s) {
      entry.fail("until", fmt::format("must be later than 'at' ({:g} s); both count from the start of the run",
                                      attack.window.at_s));
    }
    if (entry.has("ramp")) attack.window.ramp_s = entry.duration_s("ramp", {0, kForever});
    attack.live = entry.has("live") && entry.flag("live", false);
    attack.seed = attack.live ? live_seed : roster.agents.front().seed;
    kind.read(entry, roster, attack);
    for (const AttackEffect& effect : attack_effects()) {
      if (attack.live && effect.is_in(attack) && !effect.why_not_live.empty())
        entry.fail("kind", std::string(effect.why_not_live));
    }
    if (attack.window.ramp_s > 0 && !attack.sized)
      entry.fail("ramp", "this attack has no size to grow to; remove the key");
    if (attack.targets.empty()) {
      for (const LocatedText& target : entry.texts("targets"))
        attack.targets += (attack.targets.empty() ? "" : " ") + target.text;
    }
    attacks.push_back(std::move(attack));
  }
  return attacks;
}

bool any_in_force(const std::vector<Attack>& attacks, double time_s) {
  return std::any_of(attacks.begin(), attacks.end(), [&](const Attack& attack) { return attack.window.holds(time_s); });
}

AgentRoster armed(AgentRoster roster, const std::vector<Attack>& attacks) {
  for (const Attack& attack : attacks) {
    if (attack.live) continue;
    for (const AgentId liar : attack.liars)
      std::get<SmoSetup>(roster.agents[index(liar)].role).misreports.push_back(attack.lie);
    for (const LinkFault& fault : attack.links) {
      for (const AgentId sender : fault.senders) roster.agents[index(sender)].network.rules.push_back(fault.rule);
    }
  }
  return roster;
}

std::vector<AgentId> places_of(const Attack& attack, const AgentRoster& roster) {
  std::set<AgentId> smos;
  for (const AttackEffect& effect : attack_effects()) {
    for (const AgentId id : effect.agents_hit(attack)) {
      if (roster.role(id) == AgentRole::kSecondaryAgent) smos.insert(superior(roster.agents[index(id)]));
    }
  }
  return {smos.begin(), smos.end()};
}

std::vector<Condition> conditions_at(const std::vector<Attack>& attacks, std::size_t agents, double time_s) {
  return conditions_at(attacks, agents, time_s, time_s);
}

std::vector<Condition> conditions_at(const std::vector<Attack>& attacks, std::size_t agents, double time_s,
                                     double ramped_s) {
  std::vector<Condition> conditions(agents);
  for (const Attack& attack : attacks) {
    if (!attack.window.holds(time_s)) continue;
    if (attack.period_s > 0 && std::fmod(attack.half_periods_at(time_s), 2) == 1) continue;
    const double share = attack.window.share(ramped_s);
    for (const DeviceFault& fault : attack.devices) {
      Condition& condition = conditions[index(fault.sma)];
      condition.availability *= std::lerp(1.0, fault.condition.availability, share);
      condition.extra_load += share * fault.condition.extra_load;
      condition.defects = condition.defects || fault.condition.defects;
      condition.deviation += share * fault.condition.deviation;
      condition.load_factor += share * (fault.condition.load_factor - 1);
    }
  }
  // Attacks add up, but together they can do no more than stop a device.
  for (Condition& condition : conditions) {
    condition.deviation = std::max(condition.deviation, -1.0);
    condition.load_factor = std::max(condition.load_factor, 0.0);
  }
  return conditions;
}

}  // namespace feedermarket
