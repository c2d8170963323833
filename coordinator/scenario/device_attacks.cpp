#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "agents/devices/kind.hpp"
#include "coordinator/scenario/attacks.hpp"
#include "coordinator/scenario/connections.hpp"
#include "coordinator/scenario/targets.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

std::vector<AgentId> smas_of_kind(const Settings& entry, const AgentRoster& roster, const LocatedText& target,
                                  bool loads) {
  std::vector<AgentId> smas = find_smas(roster, target);
  std::erase_if(smas, [&](AgentId sma) { return is_load(roster.device(sma).kind) != loads; });
  if (smas.empty()) {
    throw InputError(target.where,
                     fmt::format("{} has no {}", in_quotes(target.text),
                                 loads ? "load; name a bus that has one"
                                       : "generator; add one under population.generators or population.devices"));
  }
  return on_phase(std::move(smas), entry, roster);
}

/// What an attack's `fraction` is a share of.
enum class FractionOf : std::uint8_t { kDraw, kNameplate };

FractionOf read_fraction_of(const Settings& entry, FractionOf fallback = FractionOf::kDraw) {
  return entry.choice("fraction_of", {"draw", "nameplate"}, fallback);
}

Condition with_more_load(const Device& load, double fraction, FractionOf base) {
  if (base == FractionOf::kNameplate) return {.extra_load = fraction * load.rating};
  return {.load_factor = 1 + fraction};
}

void read_generator_outage(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const double lost = entry.number("fraction", {0, 1}, 1);
  for (const LocatedText& target : required_targets(entry)) {
    for (const AgentId sma : smas_of_kind(entry, roster, target, false)) attack.devices.push_back({sma, {1 - lost}});
  }
}

void read_load_increase(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const bool in_kw = entry.has("kw");
  if (in_kw == entry.has("fraction")) entry.fail("kw", "give either kw (per target) or fraction (of its load)");
  const double size = in_kw ? entry.number("kw", {0, 1e7}) / kKiloPerMega : entry.number("fraction", {0, 100});
  // A size in kW is shared out by the loads' ratings.
  const FractionOf base = in_kw ? FractionOf::kNameplate : read_fraction_of(entry);
  for (const LocatedText& target : required_targets(entry)) {
    const std::vector<AgentId> smas = smas_of_kind(entry, roster, target, true);
    double load_mw = 0;
    for (const AgentId sma : smas) load_mw += roster.device(sma).rating.p_mw;
    if (load_mw <= 0) throw InputError(target.where, in_quotes(target.text) + " draws no active power to increase");
    for (const AgentId sma : smas) {
      attack.devices.push_back({sma, with_more_load(roster.device(sma), in_kw ? size / load_mw : size, base)});
    }
  }
}

void read_defection(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const double deviation = entry.number("deviation", {-1, 100}, 0.4);
  for (const LocatedText& target : required_targets(entry)) {
    for (const AgentId sma : on_phase(find_smas(roster, target), entry, roster))
      attack.devices.push_back({sma, {1, {}, true, deviation}});
  }
}

/// From the entry's own seed, or else from the run's and the attack's start.
Random victim_stream(const Settings& entry, const Attack& attack) {
  if (entry.has("seed"))
    return Random(static_cast<std::uint64_t>(entry.integer("seed", {0, kLargestSeed}))).fork("load-altering");
  return Random(attack.seed).fork("load-altering").fork(static_cast<std::uint64_t>(attack.window.at_s));
}

void read_load_altering(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  std::optional<Resource> kind;
  if (entry.has("device")) kind = static_cast<Resource>(entry.choice_index("device", device_kinds().names()));
  if (kind && !is_load(*kind))
    entry.fail("device", "must be a kind of load; generator-outage and inverter-settings hit sources");
  // An idle vehicle or air conditioner has no draw to multiply, so by default it is switched on in full.
  const bool is_rated = kind && device_kind(*kind).is_rated_load();
  const double share = entry.number("share", {0, 1});
  const double fraction = entry.number("fraction", {-1, 100}, is_rated ? std::optional(1.0) : std::nullopt);
  const FractionOf base = read_fraction_of(entry, is_rated ? FractionOf::kNameplate : FractionOf::kDraw);
  if (entry.has("period")) attack.period_s = entry.duration_s("period", {0.2, 1e9});
  std::vector<AgentId> loads;
  for (const Setup& setup : roster.agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    if (sma != nullptr && is_load(sma->device.kind) && sma->device.kind == kind.value_or(sma->device.kind))
      loads.push_back(setup.id);
  }
  if (kind && loads.empty()) entry.fail("device", fmt::format("the population has no {}", name(*kind)));
  loads = on_phase(std::move(loads), entry, roster);
  const auto victims = static_cast<std::size_t>(std::ceil(share * static_cast<double>(loads.size()) - 1e-9));
  Random draws = victim_stream(entry, attack);
  for (std::size_t k = 0; k < victims; ++k) {
    std::swap(loads[k], loads[k + draws.next() % (loads.size() - k)]);
    attack.devices.push_back({loads[k], with_more_load(roster.device(loads[k]), fraction, base)});
    attack.targets += (k == 0 ? "" : " ") + roster.name(loads[k]);
  }
  if (victims == 0) attack.targets = "none";
}

void read_misreport(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const Resource kind = entry.choice("resource", device_kinds().names(), Resource::kGenerator);
  attack.lie = {attack.window, kind, entry.number("factor", {0.01, 100})};
  for (const LocatedText& target : required_targets(entry)) {
    const AgentId id = find_agent(roster, target);
    const auto* smo = std::get_if<SmoSetup>(&roster.agents[index(id)].role);
    if (smo == nullptr) throw InputError(target.where, in_quotes(target.text) + " is not an SMO; name one, or a bus");
    if (std::none_of(smo->members.begin(), smo->members.end(),
                     [&](const Member& member) { return member.kind == kind; })) {
      throw InputError(target.where,
                       fmt::format("{} has no {}; name another, or set 'resource'", roster.name(id), name(kind)));
    }
    if (std::find(attack.liars.begin(), attack.liars.end(), id) == attack.liars.end()) attack.liars.push_back(id);
  }
}

void read_inverter_attack(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  InverterFault& fault = attack.inverters.emplace(read_inverter_fault(entry));
  for (const LocatedText& target : entry.texts("targets")) {
    for (const AgentId sma : find_smas(roster, target)) fault.smas.push_back(sma);
  }
  attack.sized = false;
}

}  // namespace

AttackKind inverter_attack_kind() { return {"inverter-settings", read_inverter_attack}; }

std::vector<AttackKind> device_attack_kinds() {
  return {{"generator-outage", read_generator_outage},
          {"load-increase", read_load_increase},
          {"load-altering", read_load_altering},
          {"ignore-schedule", read_defection},
          {"misreport", read_misreport}};
}

}  // namespace feedermarket
