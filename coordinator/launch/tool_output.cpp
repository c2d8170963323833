#include "coordinator/launch/tool_output.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <unistd.h>

#include <array>

#include "coordinator/launch/children.hpp"
#include "support/interrupt.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kLongestToolOutput = 1U << 20U;

/// Both ends close with it.
class Pipe {
 public:
  Pipe() {
    if (pipe2(ends_.data(), O_CLOEXEC) != 0) ends_ = {-1, -1};
  }
  ~Pipe() {
    for (const int end : ends_) close(end);
  }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;

  int writing_end() const { return ends_[1]; }

  /// Appends what arrives within this time. False if nothing does.
  bool read_into(std::string& text, std::chrono::milliseconds wait) const {
    pollfd readable{ends_[0], POLLIN, 0};
    if (poll(&readable, 1, static_cast<int>(wait.count())) <= 0) return false;
    std::array<char, 4096> block{};
    const ssize_t size = read(ends_[0], block.data(), block.size());
    if (size > 0) text.append(block.data(), static_cast<std::size_t>(size));
    return size > 0;
  }

 private:
  std::array<int, 2> ends_{};
};

std::optional<pid_t> start_tool(std::vector<std::string>& command, const Pipe& output) {
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&files, output.writing_end(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, output.writing_end(), STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  pid_t pid = 0;
  const int error = posix_spawnp(&pid, arguments[0], &files, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  return error == 0 ? std::optional(pid) : std::nullopt;
}

}  // namespace

std::optional<ToolOutput> run_tool(std::vector<std::string> command, std::chrono::seconds wait) {
  using namespace std::chrono_literals;
  const Pipe pipe;
  const std::optional<pid_t> pid = pipe.writing_end() < 0 ? std::nullopt : start_tool(command, pipe);
  if (!pid) return std::nullopt;
  Children tool;
  tool.adopt(0, *pid);
  ToolOutput output;
  const auto deadline = std::chrono::steady_clock::now() + wait;
  while (std::chrono::steady_clock::now() < deadline && output.text.size() < kLongestToolOutput) {
    stop_if_interrupted();
    if (pipe.read_into(output.text, 10ms)) continue;
    const std::vector<Children::Loss> ended = tool.losses();
    if (ended.empty()) continue;
    while (output.text.size() < kLongestToolOutput && pipe.read_into(output.text, 0ms)) {
    }
    output.succeeded = ended.front().clean;
    return output;
  }
  return std::nullopt;
}

}  // namespace feedermarket
