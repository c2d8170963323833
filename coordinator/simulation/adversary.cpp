#include "coordinator/simulation/adversary.hpp"
#include <fmt/format.h>
#include <sstream>
#include <utility>
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/scenario/attack_effects.hpp"
#include "coordinator/scenario/grid_setup.hpp"
#include "support/holds.hpp"
#include "support/json.hpp"

namespace feedermarket {

namespace {

constexpr double kNoEndS = 1e12;

std::string with_times(const std::string& move, Window window) {
  Json entry = Json::parse(move);
  entry["at"] = window.at_s;
  entry["live"] = true;
  if (window.until_s < kNoEndS) entry["until"] = window.until_s;
  return entry.dump();
}

Attack read_move(const std::string& move, double time_s, const Scenario& scenario) {
  const Json entry = Json::parse(move);
  const std::string name = fmt::format("the attacker's move at {:g} s", time_s);
  if (!entry.is_object() || entry.contains("at") || entry.contains("until") || entry.contains("live"))
    throw RunError(name + " must be an attack without at, until and live, but is " + move);
  try {
    const Settings settings = Settings::parse("attacks: [" + with_times(move, {time_s, kNoEndS}) + "]", name);
    Attack attack = read_attacks(settings, scenario.roster()).at(0);
    settings.reject_unknown_keys();
    find_controls(attack, scenario);
    check_sensors_of(attack, scenario.sensors, scenario.feeder());
    compat::refuse_newer_move(attack, scenario);
    return attack;
  } catch (const InputError& error) {
    throw RunError(error.what());
  }
}

}  // namespace

Adversary::Adversary(Scenario& scenario, Attacker& attacker)
    : scenario_(scenario),
      attacker_(attacker),
      rules_(scenario.strategies.value_or(Strategies{}).attacker.value_or(AttackerRules{})),
      given_(scenario.attacks.size()) {
  see({.lmp = scenario.prices.front()});
  view_.import_mw.reset();
}

void Adversary::see(const Cycle& cycle) {
  if (rules_.sees_price) view_.price_usd_per_mwh = cycle.lmp.p_usd_per_mwh;
  if (rules_.sees_import) view_.import_mw = cycle.metered_mw;
  if (rules_.sees_alarm) view_.alarm = cycle.watched.alarm;
  if (rules_.sees_coefficients) view_.coefficients = cycle.watched.coefficients;
}

std::string Adversary::beyond_budget(const std::vector<Attack>& attacks) const {
  if (attacks.size() > rules_.most_attacks)
    return fmt::format("{} attacks at once, where the budget has {}", attacks.size(), rules_.most_attacks);
  double moved_mw = 0;
  for (const Attack& attack : attacks) {
    if (!rules_.kinds.empty() && !holds(rules_.kinds, attack.kind)) return attack.kind + " is not among attacker.kinds";
    for (const AttackEffect& effect : attack_effects()) moved_mw += effect.moved_mw(attack, scenario_.roster());
  }
  if (moved_mw <= rules_.most_mw + 1e-12) return {};
  return fmt::format("{:g} kW, where the budget has {:g}", moved_mw * kKiloPerMega, rules_.most_mw * kKiloPerMega);
}

void Adversary::move(double time_s, Scheduler& scheduler) {
  view_.time_s = time_s;
  view_.messages = scheduler.take_overheard();
  std::optional<std::vector<std::string>> wanted = attacker_.act(view_, scenario_.roster());
  view_.refusal.clear();
  if (!wanted) return;
  std::vector<Attack> all;
  std::vector<std::size_t> going_on;
  std::vector<std::size_t> ending;
  for (const std::size_t k : in_force_) {
    const auto kept = std::find(wanted->begin(), wanted->end(), moves_[k]);
    if (kept == wanted->end()) {
      ending.push_back(k);
      continue;
    }
    wanted->erase(kept);
    going_on.push_back(k);
    all.push_back(scenario_.attacks[given_ + k]);
  }
  for (const std::string& move : *wanted) all.push_back(read_move(move, time_s, scenario_));
  view_.refusal = beyond_budget(all);
  if (scenario_.attacks.size() + wanted->size() > kMostAttacksInRun)
    view_.refusal = fmt::format("a run has at most {} attacks in all", kMostAttacksInRun);
  if (!view_.refusal.empty()) return scheduler.note({time_s, "injected", "move-refused", {}, {}, view_.refusal});
  for (const std::size_t k : ending) scenario_.attacks[given_ + k].window.until_s = time_s;
  in_force_ = going_on;
  for (std::size_t k = 0; k < wanted->size(); ++k) {
    in_force_.push_back(moves_.size());
    moves_.push_back((*wanted)[k]);
    scenario_.attacks.push_back(std::move(all[going_on.size() + k]));
  }
}

std::string Adversary::replay_yaml() const {
  std::string others, attacks, key;
  std::istringstream lines(scenario_.resolved_yaml);
  for (std::string line; std::getline(lines, line);) {
    const bool opens = !line.starts_with(' ');
    if (opens) key = line.substr(0, line.find(':'));
    if (key == "attacks" && !opens) attacks += line + "\n";
    if (key != "attacks" && key != "attacker") others += line + "\n";
  }
  for (std::size_t k = 0; k < moves_.size(); ++k)
    attacks += "  - " + with_times(moves_[k], scenario_.attacks[given_ + k].window) + "\n";
  return others + (attacks.empty() ? "" : "attacks:\n" + attacks);
}

}  // namespace feedermarket
