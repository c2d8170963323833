#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <string>

#include "agents/setup.hpp"

namespace feedermarket::compat {

// Both throw RunError, naming the agent and the field, if a field or a value that the agent's version lacks is in use.
// Only those that older_protocols.cpp has dealt with may pass, so a new one is refused unless someone decides
// otherwise.

void refuse_newer_fields(const Setup& setup, std::uint32_t version);
void refuse_newer_fields(const Body& step, const std::string& agent, std::uint32_t version);

/// Whether a field that version 3 lacks is in use.
bool uses_version_4(const Body& body);
/// Likewise for version 4.
bool uses_version_5(const Body& body);

}  // namespace feedermarket::compat
