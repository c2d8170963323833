#pragma once

#include <optional>
#include <string>
#include <vector>

namespace feedermarket::wire {

/// Loading ZeroMQ's libraries is most of an agent's start-up. So a launcher starts one process, with this option last,
/// and has it copy itself for each agent. The option's value only makes room for the agents' command lines.
inline constexpr const char* kNurseryOption = "--nursery";

/// Reads names from standard input, a socket of packets, and answers each with the id of a new child of this process's
/// parent. Returns that name in the child, which `ps` then shows as `--name NAME` and these arguments. Returns nothing
/// in the nursery, when the socket closes.
std::optional<std::string> run_nursery(const std::vector<std::string>& arguments);

}  // namespace feedermarket::wire
