#include "coordinator/launch/launcher.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>

#include "coordinator/launch/limits.hpp"

namespace feedermarket {

std::vector<std::string> agent_command(const std::filesystem::path& program, const std::string& name, bool needs_ipopt,
                                       const std::string& coordinator, const std::vector<std::string>& other_program) {
  std::vector<std::string> command{program.string() + "-agent"};
  if (needs_ipopt) command = {program.string(), "agent"};
  if (!other_program.empty()) command = other_program;
  command.insert(command.end(), {"--name", name, "--coordinator", coordinator, "--parent", std::to_string(getpid())});
  return command;
}

LocalLauncher::LocalLauncher(std::filesystem::path program, const std::string& address)
    : program_(std::move(program)), sockets_(wire::Secrets::fresh(!address.empty()), address) {}

std::optional<pid_t> LocalLauncher::copy(ForkServerLink& fork_server, const std::string& name) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return fork_server.start(name);
  socket_pair_ = std::make_unique<wire::SocketPairEnd>(ends[0]);
  const wire::SocketPairEnd far_end(ends[1]);
  return fork_server.start(name, far_end.descriptor());
}

void LocalLauncher::start(std::size_t key, const ProcessPlan& plan, const std::string& coordinator) {
  std::vector<std::string> command = agent_command(program_, plan.name, plan.needs_ipopt, coordinator, plan.program);
  if (launching_ && !plan.needs_ipopt && plan.program.empty()) {
    if (!fork_server_) {
      std::vector<std::string> nameless = command;
      nameless.erase(nameless.begin() + 1, nameless.begin() + 3);
      fork_server_.emplace(std::move(nameless), sockets_.secrets().variables());
    }
    if (const std::optional<pid_t> child = copy(*fork_server_, plan.name)) return children_.adopt(key, *child);
  }
  children_.start(key, std::move(command), sockets_.secrets().variables());
}

std::vector<Children::Loss> LocalLauncher::losses(bool child_changed) {
  return child_changed || children_.any_stopped() ? children_.losses() : std::vector<Children::Loss>{};
}

std::vector<double> LocalLauncher::memory_mib() {
  std::vector<double> sizes;
  for (const auto& child : children_.running()) sizes.push_back(feedermarket::memory_mib(child.second));
  return sizes;
}

}  // namespace feedermarket
