#pragma once

#include <optional>
#include "coordinator/launch/children.hpp"

namespace feedermarket {

/// The launcher's end of agents/runtime/nursery.hpp.
class NurseryLink {
 public:
  /// `command` is an agent's, without its name.
  NurseryLink(std::vector<std::string> command, std::vector<std::string> variables);
  ~NurseryLink();
  NurseryLink(const NurseryLink&) = delete;
  NurseryLink& operator=(const NurseryLink&) = delete;

  /// A new child of this process. Nothing if the nursery has failed, which costs only time. The child gets a copy of
  /// the descriptor `cord`.
  std::optional<pid_t> start(const std::string& name, std::optional<int> cord = {});

 private:
  Children process_;
  int socket_ = -1;
  bool failed_ = false;
};

}  // namespace feedermarket
