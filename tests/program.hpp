#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "tests/fixtures.hpp"

namespace feedermarket::testing {

/// Whether the condition came to hold before the deadline.
bool eventually(const std::function<bool()>& condition, std::chrono::seconds deadline = std::chrono::seconds(120));
/// Whether the process has ended, reaped or not.
bool is_gone(pid_t pid);
/// Whether the system's Python lacks what the agents written in it need.
bool python_agents_cannot_run();

/// The built `feedermarket`, running in a scratch folder. It is killed with the object.
class Program {
 public:
  /// `shell_setup`, such as a ulimit command, runs first in the same process.
  explicit Program(const std::vector<std::string>& arguments, const std::string& shell_setup = ":");
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  pid_t pid() const { return pid_; }
  /// The exit status, or minus the signal that ended it. Throws if it has not ended by the deadline.
  int wait(std::chrono::seconds deadline = std::chrono::seconds(300));
  std::string out() const { return file_bytes(scratch_ / "stdout"); }
  std::string err() const { return file_bytes(scratch_ / "stderr"); }
  const std::filesystem::path& folder() const { return scratch_.path(); }
  /// Its agents' processes, by name.
  std::map<std::string, pid_t> agents() const;

 private:
  TempDir scratch_;
  pid_t pid_ = 0;
  bool ended_ = false;
  int status_ = 0;
};

}  // namespace feedermarket::testing
