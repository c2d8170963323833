#pragma once

// Internal: not part of the public interface.

#include <string_view>
#include <vector>

#include "coordinator/scenario/attacks.hpp"

namespace feedermarket {

/// One way in which an attack acts. The reader of each kind of attack fills in one or more of them.
struct AttackEffect {
  std::string_view name;
  bool (*is_in)(const Attack& attack);
  /// The agents at which it moves power or falsifies a meter. A detector should locate it at the SMAs among them.
  std::vector<AgentId> (*agents_hit)(const Attack& attack) = [](const Attack&) { return std::vector<AgentId>{}; };
  /// How much power it can move, which counts against an attacker's budget.
  double (*moved_mw)(const Attack& attack, const AgentRoster& roster) = [](const Attack&, const AgentRoster&) {
    return 0.0;
  };
  /// Why it cannot be started or ended during a run. Empty if it can.
  std::string_view why_not_live;
};

const std::vector<AttackEffect>& attack_effects();

}  // namespace feedermarket
