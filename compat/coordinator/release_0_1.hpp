#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <set>

#include "agents/runtime/engine.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

class Timeline;
class World;

/// The coordinator leads all agents through each cycle together, and the SMOs through each clearing.
std::unique_ptr<Timeline> make_conducted_timeline(World& world);

namespace compat {

/// Reads `network.recovery`.
void read_recovery(const Settings& network, Scenario& scenario);

/// The default of `detection.method`, which for a conducted run is an earlier one.
detection::Method default_detection(const Settings& file);

/// Once the scenario is read. Throws InputError if it asks for a conducted run and for a feature that those lack.
void refuse_newer_features(const Settings& file, const Scenario& scenario);

bool asks_to_be_conducted(const Settings& network);
/// Likewise for an attacker's move that concerns switches or has a period. Throws RunError.
void refuse_newer_move(const Attack& move, const Scenario& scenario);

/// The conducted timeline if the scenario or an agent of release 0.1 asks for it, and otherwise null. Throws RunError
/// if the scenario needs a feature that it lacks.
std::unique_ptr<Timeline> older_timeline(World& world, const Engine& engine);

/// The scenario with which a twin in this process keeps the same timeline as this engine's run.
Scenario with_timeline_of(Scenario scenario, const Engine& engine);

/// The version of an external agent is known only when it joins, and the others have their settings by then. This gives
/// them settings that an agent of any version can work with.
void allow_for_older_agents(Scenario& scenario, const std::set<AgentId>& externals);

}  // namespace compat

}  // namespace feedermarket
