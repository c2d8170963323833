#pragma once

#include "agents/setup.hpp"

namespace feedermarket::wire {

/// The scenario's key whose value protocol 1 cannot say to this agent. Nothing if it can take part.
std::optional<std::string> beyond_version_1(const Setup& setup);

}  // namespace feedermarket::wire
