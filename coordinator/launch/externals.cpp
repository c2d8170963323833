#include "coordinator/launch/externals.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "agents/wire/join_file.hpp"
#include "support/console.hpp"
#include "support/error.hpp"

namespace feedermarket {

namespace fs = std::filesystem;

std::set<AgentId> external_agents(const Externals& externals, const AgentRoster& roster) {
  std::set<AgentId> agents;
  for (const std::string& name : externals.names) {
    const auto named = std::find_if(roster.agents.begin(), roster.agents.end(),
                                    [&](const Setup& setup) { return setup.name == name; });
    if (named == roster.agents.end()) {
      throw InputError(fmt::format("--external {}: no agent has this name; names are like pmo, {} and {}", name,
                                   roster.name(kHead), roster.agents.back().name));
    }
    agents.insert(named->id);
  }
  return agents;
}

void check_join_file(const Externals& externals, const std::optional<fs::path>& results) {
  if (externals.names.empty()) return;
  const auto refuse = [&](std::string_view why) {
    throw InputError(fmt::format("--join-file {}: {}", externals.join_file, why));
  };
  if (externals.join_file.empty()) refuse("give a path");
  const fs::path file = fs::weakly_canonical(fs::absolute(externals.join_file));
  if (results && *file.lexically_relative(fs::weakly_canonical(fs::absolute(*results))).begin() != "..") {
    refuse("it holds the run's secrets, so it must lie outside the results");
  }
  if (fs::exists(fs::symlink_status(externals.join_file)))
    refuse("it exists already; remove it or choose another path");
  if (access(file.parent_path().c_str(), W_OK) != 0) refuse("its folder is missing or cannot be written to");
}

JoinFile::JoinFile(const Externals& externals, const std::string& coordinator, const wire::Secrets& secrets)
    : path_(externals.join_file) {
  const std::string text = wire::join_file_text({coordinator, secrets, externals.names});
  std::string draft = path_ + ".XXXXXX";
  const int file = mkstemp(draft.data());  // with mode 600
  const bool done = file >= 0 && write(file, text.data(), text.size()) == static_cast<ssize_t>(text.size()) &&
                    link(draft.c_str(), path_.c_str()) == 0;
  const int error = errno;
  if (file >= 0) {
    close(file);
    unlink(draft.c_str());
  }
  if (!done) throw RunError(fmt::format("cannot write {}: {}", path_, std::strerror(error)));
  tell(fmt::format("Waiting up to {} s for {} to join by {}\n", externals.wait.count(),
                   fmt::join(externals.names, ", "), path_));
}

JoinFile::~JoinFile() { unlink(path_.c_str()); }

}  // namespace feedermarket
