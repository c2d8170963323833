#pragma once

#include "agents/setup.hpp"

namespace feedermarket::wire {

/// Makes the setup one that protocol 1 can say, and returns a note for each default that it had to replace. Throws
/// RunError, naming the agent and the scenario's key, if the agent cannot take part.
std::vector<std::string> fit_to_version_1(Setup& setup);

}  // namespace feedermarket::wire
