#pragma once

#include <optional>
#include "compat/names/coordinator.hpp"
#include "coordinator/launch/children.hpp"

namespace feedermarket {

/// The launcher's end of agents/runtime/fork_server.hpp.
class ForkServerLink {
 public:
  /// `command` is an agent's, without its name.
  ForkServerLink(std::vector<std::string> command, std::vector<std::string> variables);
  ~ForkServerLink();
  ForkServerLink(const ForkServerLink&) = delete;
  ForkServerLink& operator=(const ForkServerLink&) = delete;

  /// A new child of this process. Nothing if the fork server has failed, which costs only time. The child gets a copy
  /// of the descriptor `socket_pair`.
  std::optional<pid_t> start(const std::string& name, std::optional<int> socket_pair = {});

 private:
  Children process_;
  int socket_ = -1;
  bool failed_ = false;
};

}  // namespace feedermarket
