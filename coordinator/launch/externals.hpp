#pragma once

#include <filesystem>
#include <optional>
#include <set>

#include "agents/wire/sockets.hpp"
#include "coordinator/launch/cluster_options.hpp"

namespace feedermarket {

/// Throws InputError for a name that no agent has.
std::set<AgentId> external_agents(const Externals& externals, const AgentRoster& roster);
/// Throws InputError if the join file exists, has no folder, or would lie among the results.
void check_join_file(const Externals& externals, const std::optional<std::filesystem::path>& results);

/// The join file, which appears whole, only its owner can read, and goes with the object.
class JoinFile {
 public:
  JoinFile(const Externals& externals, const std::string& coordinator, const wire::Secrets& secrets);
  ~JoinFile();
  JoinFile(const JoinFile&) = delete;
  JoinFile& operator=(const JoinFile&) = delete;

 private:
  std::string path_;
};

}  // namespace feedermarket
