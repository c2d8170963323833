#include "coordinator/launch/limits.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "support/error.hpp"

namespace feedermarket {
namespace {

namespace fs = std::filesystem;

/// An agent's own thread and ZeroMQ's two; Linux counts each as a process.
constexpr std::size_t kThreadsPerAgent = 3;
constexpr std::size_t kSpare = 64;

[[noreturn]] void refuse(std::size_t processes, std::size_t needed, std::size_t limit, std::string_view what,
                         std::string_view remedy) {
  throw RunError(fmt::format("{} agents need a limit on {} of at least {}, but it is {}; {}, or use --mode in-process",
                             processes, what, needed, limit, remedy));
}

void secure(decltype(RLIMIT_NOFILE) resource, std::size_t processes, std::size_t needed, std::string_view what,
            char flag) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur >= needed) return;
  if (limit.rlim_max < needed) {
    refuse(processes, needed, limit.rlim_max, what, fmt::format("raise it with 'ulimit -{} {}'", flag, needed));
  }
  limit.rlim_cur = limit.rlim_max;
  setrlimit(resource, &limit);
}

std::size_t threads_of_this_user() {
  std::size_t threads = 0;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator("/proc", ignored)) {
    struct stat task {};
    // A task folder has two links more than it has threads.
    if (stat((entry.path() / "task").c_str(), &task) == 0 && task.st_uid == getuid() && task.st_nlink > 2) {
      threads += task.st_nlink - 2;
    }
  }
  return threads;
}

/// Containers and systemd limit processes through the control group and those above it.
void check_control_groups(std::size_t processes, std::size_t threads) {
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (fs::path group = line.substr(3);; group = group.parent_path()) {
      const fs::path folder = "/sys/fs/cgroup" / group.relative_path();
      std::size_t most = 0, used = 0;
      if (std::ifstream(folder / "pids.max") >> most && std::ifstream(folder / "pids.current") >> used &&
          used + threads > most) {
        refuse(processes, used + threads, most, "processes", fmt::format("raise {}", (folder / "pids.max").string()));
      }
      if (group == group.root_path()) break;
    }
  }
}

}  // namespace

void secure_open_files(std::size_t processes) {
  // The coordinator holds a socket per agent, and the PMO up to two per SMO.
  secure(RLIMIT_NOFILE, processes, processes + kSpare, "open files", 'n');
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < 2 * processes + kSpare) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

void secure_limits(std::size_t processes, bool encrypted) {
  // On TCP an operator has one thread more, which checks keys.
  const std::size_t threads = (kThreadsPerAgent + (encrypted ? 1 : 0)) * (processes + 1);
  secure_open_files(processes);
  secure(RLIMIT_NPROC, processes, threads_of_this_user() + threads, "processes", 'u');
  check_control_groups(processes, threads);
}

double memory_mib(pid_t pid) {
  std::ifstream rollup(fmt::format("/proc/{}/smaps_rollup", pid));
  double kib = 0;
  for (std::string word; rollup >> word;) {
    if (word == "Pss:" && rollup >> kib) break;
  }
  return kib / 1024;
}

}  // namespace feedermarket
