#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/attacks.hpp"
#include "coordinator/scenario/network.hpp"
#include "coordinator/scenario/targets.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using network::Distortion;
using network::Signal;
using Agents = std::vector<AgentId>;

Agents sorted(Agents agents) {
  std::sort(agents.begin(), agents.end());
  agents.erase(std::unique(agents.begin(), agents.end()), agents.end());
  return agents;
}

Agents all_smos(const Cast& cast) {
  Agents smos;
  for (std::size_t rank = 0; rank < cast.district->smos(); ++rank) smos.push_back(agent_at(rank + 1));
  return smos;
}

Agents named_agents(const Cast& cast, const std::vector<LocatedText>& targets) {
  Agents agents;
  for (const LocatedText& target : targets) agents.push_back(find_agent(cast, target));
  return sorted(agents);
}

Agents named_smas(const Cast& cast, const std::vector<LocatedText>& targets) {
  Agents smas;
  for (const LocatedText& target : targets) {
    for (const AgentId sma : find_smas(cast, target)) smas.push_back(sma);
  }
  return sorted(smas);
}

/// No target, or the PMO, means all.
Agents named_smos(const Cast& cast, const std::vector<LocatedText>& targets) {
  for (const LocatedText& target : targets) {
    if (index(find_agent(cast, target)) > cast.district->smos()) {
      throw InputError(target.where, in_quotes(target.text) + " is not an SMO; name one, or a bus");
    }
  }
  const Agents smos = named_agents(cast, targets);
  return smos.empty() || smos.front() == kPmo ? all_smos(cast) : smos;
}

/// Everyone outside the group who has a link into it.
Agents neighbours(const Cast& cast, const Agents& group) {
  Agents found;
  for (const Setup& setup : cast.agents) {
    if (std::binary_search(group.begin(), group.end(), setup.id)) continue;
    if (std::any_of(group.begin(), group.end(), [&](AgentId id) { return can_talk(cast, setup.id, id); }))
      found.push_back(setup.id);
  }
  return found;
}

void hit(Attack& attack, Agents from, Agents to, const network::Effect& effect) {
  attack.links.push_back({std::move(from), {attack.window, effect, std::move(to)}});
}

/// Both directions of every link that these agents have.
void hit_agents(Attack& attack, const Cast& cast, const Agents& agents, const network::Effect& effect) {
  attack.links.push_back({agents, {attack.window, effect, {}, true}});
  hit(attack, neighbours(cast, agents), agents, effect);
}

void hit_targets_and_links(const Settings& entry, const Cast& cast, Attack& attack, const network::Effect& effect) {
  const std::vector<LocatedText> targets = entry.texts("targets");
  const std::vector<Settings> links = entry.sections("links");
  if (targets.empty() && links.empty())
    entry.fail("targets", "give targets: [smo-60] for all of an agent's links, or links: [{from: 60, to: 62}]");
  const auto note = [&](const std::string& name) { attack.targets += (attack.targets.empty() ? "" : " ") + name; };
  for (const LocatedText& target : targets) note(target.text);
  if (!targets.empty()) hit_agents(attack, cast, named_agents(cast, targets), effect);
  for (const Settings& link : links) {
    const auto [a, b] = read_link(link, cast);
    hit(attack, {a}, {b}, effect);
    hit(attack, {b}, {a}, effect);
    note(cast.name(a) + "/" + cast.name(b));
  }
}

void read_drop(const Settings& entry, const Cast& cast, Attack& attack) {
  hit_targets_and_links(entry, cast, attack, network::Drop{entry.number("probability", {0, 1}, 1)});
}

void read_delay(const Settings& entry, const Cast& cast, Attack& attack) {
  hit_targets_and_links(entry, cast, attack, network::Delay{entry.number("delay_ms", {0, 8.64e7}) / 1000});
}

void read_flood(const Settings& entry, const Cast& cast, Attack& attack) {
  hit_targets_and_links(entry, cast, attack, network::Flood{entry.number("load", {0, 1e6}, 10)});
}

void read_partition(const Settings& entry, const Cast& cast, Attack& attack) {
  attack.sized = false;
  const bool with_subtrees = entry.flag("subtree", true);
  const Agents named = named_agents(cast, required_targets(entry));
  const auto is_named = [&](AgentId id) { return std::binary_search(named.begin(), named.end(), id); };
  Agents side;
  for (const Setup& setup : cast.agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    std::optional<AgentId> above;
    if (sma != nullptr) above = sma->smo;
    if (std::holds_alternative<SmoSetup>(setup.role) && with_subtrees) above = cast.district->above(setup.id);
    if (is_named(setup.id) || (above && std::binary_search(side.begin(), side.end(), *above))) side.push_back(setup.id);
  }
  attack.links.push_back({side, {attack.window, network::Drop{}, side, true}});
  hit(attack, neighbours(cast, side), side, network::Drop{});
}

void read_cut_uplink(const Settings& entry, const Cast& cast, Attack& attack) {
  attack.sized = false;
  hit(attack, named_smos(cast, entry.texts("targets")), {kPmo}, network::Drop{});
}

void read_cut_broadcast(const Settings& entry, const Cast& cast, Attack& attack) {
  attack.sized = false;
  hit(attack, {kPmo}, named_smos(cast, entry.texts("targets")), network::Drop{});
}

void read_crash(const Settings& entry, const Cast& cast, Attack& attack) {
  attack.sized = false;
  for (const LocatedText& target : required_targets(entry)) {
    const AgentId id = find_agent(cast, target);
    attack.crashed.push_back(id);
    if (lower_case(target.text) == lower_case(cast.name(id))) continue;
    for (const AgentId sma : find_smas(cast, target)) attack.crashed.push_back(sma);
  }
  attack.crashed = sorted(attack.crashed);
  // The process is killed between two cycles; the links fall silent at the very moment, even in the midst of a
  // clearing.
  hit_agents(attack, cast, attack.crashed, network::Drop{});
}

network::FalseData read_forgery(const Settings& entry) {
  network::FalseData forgery;
  forgery.signal = static_cast<Signal>(entry.choice_index(
      "signal", {"bids", "setpoints", "sma-meters", "pcc-meter", "iterates", "price", "coefficients"}));
  forgery.mode = static_cast<Distortion>(entry.choice_index("mode", {"bias", "scale", "freeze", "replay"}));
  if (forgery.mode == Distortion::kReplay) forgery.value = entry.duration_s("lag", {1e-3, 86400}, 300);
  if (forgery.mode == Distortion::kScale) forgery.value = entry.number("value", {-1e3, 1e3});
  if (forgery.mode == Distortion::kBias) {
    const bool power = forgery.signal != Signal::kPrice && forgery.signal != Signal::kCoefficients;
    forgery.value = entry.number("value", {-1e6, 1e6}) / (power ? kKiloPerMega : 1);
  }
  return forgery;
}

void read_false_data(const Settings& entry, const Cast& cast, Attack& attack) {
  const network::FalseData forgery = read_forgery(entry);
  attack.sized = forgery.mode == Distortion::kBias || forgery.mode == Distortion::kScale;
  switch (forgery.signal) {
    case Signal::kBids:
    case Signal::kSmaMeters:
      attack.links.push_back({named_smas(cast, required_targets(entry)), {attack.window, forgery, {}, true}});
      break;
    case Signal::kSetpoints: {
      const Agents smas = named_smas(cast, required_targets(entry));
      hit(attack, neighbours(cast, smas), smas, forgery);
      break;
    }
    case Signal::kIterates:
      attack.links.push_back({named_smos(cast, required_targets(entry)), {attack.window, forgery, {}, true}});
      break;
    case Signal::kPrice:
    case Signal::kCoefficients:
      hit(attack, {kPmo}, named_smos(cast, entry.texts("targets")), forgery);
      break;
    case Signal::kPccMeter:
      for (const LocatedText& target : entry.texts("targets")) {
        if (lower_case(target.text) != "pmo")
          throw InputError(target.where, "the substation's meter is the PMO's; write targets: [pmo], or none");
      }
      attack.false_meter = forgery;
  }
}

}  // namespace

std::vector<AttackKind> link_attack_kinds() {
  return {{"drop", read_drop},           {"delay", read_delay},           {"flood", read_flood},
          {"partition", read_partition}, {"cut-uplink", read_cut_uplink}, {"cut-broadcast", read_cut_broadcast},
          {"crash", read_crash},         {"false-data", read_false_data}};
}

}  // namespace feedermarket
