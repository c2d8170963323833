#pragma once

// Internal: not part of the public interface.

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Adds a note for each setting that is not its default, and that another setting leaves without effect. They are notes
/// and not errors, so that one scenario can be swept over solvers and rules.
void note_unused_settings(const Settings& file, Scenario& scenario);

/// A note if the scenario's solver sends nothing that this attack could hit.
std::optional<std::string> note_on_idle_attack(const Attack& attack, const Scenario& scenario);

}  // namespace feedermarket
