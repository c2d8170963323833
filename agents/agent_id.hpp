#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include "compat/names/agents.hpp"

namespace feedermarket {

/// The PMO is 0, the SMOs follow in order of rank, then the SMAs, and last the wholesale market operator if any.
enum class AgentId : std::uint32_t {};
inline constexpr AgentId kPmo{0};
inline constexpr AgentId kCoordinator{std::numeric_limits<std::uint32_t>::max()};
constexpr std::size_t index(AgentId id) { return static_cast<std::size_t>(id); }
constexpr AgentId agent_at(std::size_t position) { return static_cast<AgentId>(position); }

}  // namespace feedermarket
