#pragma once

#include <optional>
#include <string>
#include <vector>
#include "compat/names/agents.hpp"
#include "compat/names/plain_name.hpp"

namespace feedermarket::wire {

/// Loading ZeroMQ's libraries is most of an agent's start-up. So a launcher starts one process, with this option last,
/// and has it copy itself for each agent. The option's value only makes room for the agents' command lines.
inline constexpr const char* kForkServerOption = "--nursery";

/// What a copy starts with.
struct ForkRequest {
  std::string name;
  std::optional<int> cord;  ///< the descriptor that came with the name, for a socket pair to the coordinator
  FEEDERMARKET_PLAIN_NAME(socket_pair, cord)
};

/// Reads names from standard input, a socket of packets, and answers each with the id of a new child of this process's
/// parent. Returns in the child, which `ps` then shows as `--name NAME` and these arguments. Returns nothing in the
/// fork server, when the socket closes.
std::optional<ForkRequest> serve_fork_requests(const std::vector<std::string>& arguments);
// Names of earlier releases.
inline constexpr const char* kNurseryOption = kForkServerOption;
inline std::optional<ForkRequest> await_birth(const std::vector<std::string>& arguments) {
  return serve_fork_requests(arguments);
}
inline std::optional<std::string> run_nursery(const std::vector<std::string>& arguments) {
  const std::optional<ForkRequest> forked = serve_fork_requests(arguments);
  return forked ? std::optional(forked->name) : std::nullopt;
}

}  // namespace feedermarket::wire
