#pragma once

// Internal: not part of the public interface.

#include <cstddef>
#include <cstdint>

#include "agents/agent_id.hpp"

namespace feedermarket {

/// In the order of the alternatives of Setup::role.
enum class AgentRole : std::uint8_t { kPrimaryOperator, kSecondaryOperator, kSecondaryAgent, kWholesaleOperator };

/// The PMO and the SMOs operate the feeder's markets. They have the public data of the feeder, and an inbox.
constexpr bool is_operator(AgentRole role) {
  return role == AgentRole::kPrimaryOperator || role == AgentRole::kSecondaryOperator;
}

/// The roster as far as an agent knows it. The wire tells an agent only how many SMOs there are, so this is the one
/// place that derives a role from an id. The coordinator asks its AgentRoster.
class OperatorRoster {
 public:
  explicit OperatorRoster(std::size_t smos) : smos_(smos) {}

  bool is_operator(AgentId id) const { return index(id) <= smos_; }
  std::size_t smos() const { return smos_; }
  /// Ranks count from 0, at the feeder head.
  static AgentId smo_of_rank(std::size_t rank) { return agent_at(rank + 1); }
  static std::size_t rank_of(AgentId smo) { return index(smo) - 1; }

 private:
  std::size_t smos_;
};

}  // namespace feedermarket
