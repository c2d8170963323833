#pragma once

#include <string>
#include <vector>

#include "agents/setup.hpp"

namespace feedermarket::wire {

/// The whole life of one agent's process. `arguments` are `--coordinator ENDPOINT --name NAME [--parent PID]` from a
/// launcher, or `--join PATH --name NAME` from a user. Returns the exit status.
int run_agent_process(const std::vector<std::string>& arguments, const Solvers& solvers);

}  // namespace feedermarket::wire
