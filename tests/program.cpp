#include "tests/program.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "support/error.hpp"

namespace feedermarket::testing {

bool eventually(const std::function<bool()>& condition, std::chrono::seconds deadline) {
  const auto end = std::chrono::steady_clock::now() + deadline;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

bool python_agents_cannot_run() {
  const std::filesystem::path packages = "/usr/lib/python3/dist-packages";
  return !std::filesystem::exists(packages / "zmq") || !std::filesystem::exists(packages / "msgpack");
}

bool is_gone(pid_t pid) {
  const std::string stat = file_bytes(fmt::format("/proc/{}/stat", pid));
  return stat.empty() || contains(stat, ") Z");
}

Program::Program(const std::vector<std::string>& arguments, const std::string& shell_setup) {
  std::vector<std::string> command{"bash",
                                   "-c",
                                   shell_setup + R"( && cd "$1" && shift && exec "$@" >stdout 2>stderr)",
                                   "bash",
                                   folder().string(),
                                   binary_path("feedermarket").string()};
  command.insert(command.end(), arguments.begin(), arguments.end());
  std::vector<char*> pointers;
  pointers.reserve(command.size() + 1);
  for (std::string& word : command) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  if (posix_spawnp(&pid_, "bash", nullptr, nullptr, pointers.data(), environ) != 0) throw RunError("cannot start bash");
}

Program::~Program() {
  if (ended_) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

int Program::wait(std::chrono::seconds deadline) {
  ended_ = ended_ || eventually([&] { return waitpid(pid_, &status_, WNOHANG) == pid_; }, deadline);
  if (!ended_) throw RunError("the program has not ended: " + err());
  return WIFEXITED(status_) ? WEXITSTATUS(status_) : -WTERMSIG(status_);
}

std::map<std::string, pid_t> Program::agents() const {
  std::map<std::string, pid_t> agents;
  std::error_code ignored;
  for (const auto& process : std::filesystem::directory_iterator("/proc", ignored)) {
    std::ifstream words(process.path() / "cmdline");
    std::map<std::string, std::string> after;
    for (std::string last, word; std::getline(words, word, '\0'); last = word) after[last] = word;
    if (after["--parent"] == std::to_string(pid_)) agents[after["--name"]] = std::stoi(process.path().filename());
  }
  return agents;
}

}  // namespace feedermarket::testing
