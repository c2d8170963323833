#include <algorithm>
#include <array>

#include "agents/comms/signals.hpp"
#include "compat/coordinator/conducted_keys.hpp"
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/scenario/attack_effects.hpp"
#include "coordinator/scenario/switching.hpp"
#include "coordinator/simulation/world.hpp"
#include "support/holds.hpp"

namespace feedermarket::compat {

// The lists here say what a conducted run can do. They never grow, so whatever is added to the product is refused.

namespace {

constexpr std::array<std::string_view, 7> kConductedEffects{"devices",   "links", "crash",   "misreport",
                                                            "wholesale", "meter", "controls"};
constexpr comms::Signal kLastConductedSignal = comms::Signal::kCoefficients;
constexpr Resource kLastConductedResource = Resource::kShiftable;

/// The choice of tables, and the keys that bring back the loads and the PV of release 0.3. The data set is not among
/// them: a conducted run holds an extra round when an attack starts, and its messages would give the label away.
bool works_on_either_timeline(std::string_view key) {
  return key == "outputs.tables" || key == "outputs.compress" || key == "grid.load_model" || key == "grid.pv_model" ||
         key == "grid.inverter_controls";
}

std::optional<std::string> newer_feature_of(const Attack& attack) {
  if (attack.period_s > 0) return "an attack with a period";
  for (const AttackEffect& effect : attack_effects()) {
    const bool known =
        std::find(kConductedEffects.begin(), kConductedEffects.end(), effect.name) != kConductedEffects.end();
    if (!known && effect.is_in(attack)) return "the attack " + attack.kind;
  }
  for (const LinkFault& fault : attack.links) {
    const auto* forgery = std::get_if<comms::FalseData>(&fault.rule.effect);
    if (forgery != nullptr && forgery->signal > kLastConductedSignal)
      return "the signal " + std::string(kind_of(forgery->signal).name);
  }
  return std::nullopt;
}

std::optional<std::string> newer_feature_of(const Scenario& scenario) {
  for (const Setup& setup : scenario.roster().agents) {
    const auto* sma = std::get_if<SmaSetup>(&setup.role);
    if (sma != nullptr && sma->device.kind > kLastConductedResource)
      return "the kind of device " + std::string(name(sma->device.kind));
    if (sma != nullptr && sma->strategy == Strategy::kPlanning) return "the bidder planning";
  }
  if (!scenario.edge.inverters.empty()) return "an inverter's own functions";
  for (const Attack& attack : scenario.attacks) {
    if (std::optional<std::string> feature = newer_feature_of(attack)) return feature;
  }
  const mitigation::Policy& policy = scenario.pmo().policy;
  if (policy.method == detection::Method::kAdaptive && scenario.keys_in_use.contains("detection.method"))
    return "the adaptive detector";
  if (policy.rule == mitigation::Rule::kTargeted) return "the targeted rule";
  for (const std::string& key : scenario.keys_in_use) {
    if (!is_conducted_key(key) && !works_on_either_timeline(key)) return "the key " + key;
  }
  return std::nullopt;
}

}  // namespace

bool asks_to_be_conducted(const Settings& network) {
  return network.choice_index("recovery", {"autonomous", "conducted"}, 0) == 1;
}

void read_recovery(const Settings& network, Scenario& scenario) { scenario.conducted = asks_to_be_conducted(network); }

detection::Method default_detection(const Settings& file) {
  return asks_to_be_conducted(file.section("network")) ? detection::Method::kCumulative : detection::Method::kAdaptive;
}

void refuse_newer_features(const Settings& file, const Scenario& scenario) {
  if (!scenario.conducted) return;
  if (const std::optional<std::string> feature = newer_feature_of(scenario))
    file.section("network").fail("recovery",
                                 "a conducted run does not support " + *feature + "; remove one of the two");
}

void refuse_newer_move(const Attack& move, const Scenario& scenario) {
  if (!scenario.conducted) return;
  if (concerns_switches(move)) throw RunError("a conducted run does not support an attack on switches or lines");
  if (move.period_s > 0) throw RunError("a conducted run does not support an attack with a period");
}

std::unique_ptr<Timeline> older_timeline(World& world, const Engine& engine) {
  if (!world.scenario().conducted && !engine.must_be_conducted()) return nullptr;
  if (const std::optional<std::string> feature = newer_feature_of(world.scenario()))
    throw RunError("the run must be conducted, and a conducted run does not support " + *feature);
  return make_conducted_timeline(world);
}

Scenario with_timeline_of(Scenario scenario, const Engine& engine) {
  scenario.conducted = scenario.conducted || engine.must_be_conducted();
  return scenario;
}

}  // namespace feedermarket::compat
