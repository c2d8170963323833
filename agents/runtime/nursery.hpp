#pragma once

#include <optional>
#include <string>
#include <vector>

namespace feedermarket::wire {

/// Loading ZeroMQ's libraries is most of an agent's start-up. So a launcher starts one process, with this option last,
/// and has it copy itself for each agent. The option's value only makes room for the agents' command lines.
inline constexpr const char* kNurseryOption = "--nursery";

/// What a copy starts with.
struct Birth {
  std::string name;
  std::optional<int> cord;  ///< the descriptor that came with the name, for a Cord to the coordinator
};

/// Reads names from standard input, a socket of packets, and answers each with the id of a new child of this process's
/// parent. Returns in the child, which `ps` then shows as `--name NAME` and these arguments. Returns nothing in the
/// nursery, when the socket closes.
std::optional<Birth> await_birth(const std::vector<std::string>& arguments);
/// The same, for a launcher that sends no descriptors.
inline std::optional<std::string> run_nursery(const std::vector<std::string>& arguments) {
  const std::optional<Birth> birth = await_birth(arguments);
  return birth ? std::optional(birth->name) : std::nullopt;
}

}  // namespace feedermarket::wire
