#pragma once

// Internal: not part of the public interface.

#include <chrono>
#include <optional>
#include <string>
#include <vector>

namespace feedermarket {

/// What a short command, such as `mpirun --version`, prints to its output and its errors.
struct ToolOutput {
  std::string text;
  bool succeeded = false;
};

/// Nothing if the command cannot be started, or has not ended in time, in which case it is killed.
std::optional<ToolOutput> run_tool(std::vector<std::string> command, std::chrono::seconds wait);

}  // namespace feedermarket
