#pragma once

#include <set>
#include <vector>

#include "agents/setup.hpp"

namespace feedermarket {

/// One operating-system process of a run.
struct ProcessPlan {
  std::vector<AgentId> agents;
  std::string name;  ///< its first agent's
  std::size_t host = 0;
  bool needs_ipopt = false;
  std::vector<std::string> program;  ///< in place of the usual one, for agents that have code
};

/// Gives each host a connected part of the tree of SMOs, with their SMAs, so that at most `hosts - 1` links between
/// SMOs cross hosts. The PMO goes with the feeder head. Then packs each host's agents, subtree by subtree, at most
/// `agents_per_process` to a process; those in `alone` get one each.
std::vector<ProcessPlan> place(const AgentRoster& roster, std::size_t hosts, std::size_t agents_per_process,
                               const std::set<AgentId>& alone);
/// The number of processes on the busiest host.
std::size_t most_processes_on_a_host(const std::vector<ProcessPlan>& plans);

}  // namespace feedermarket
