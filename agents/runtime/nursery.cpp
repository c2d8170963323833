#include "agents/runtime/nursery.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>

namespace feedermarket::wire {
namespace {

/// The command line lies in one piece after the program's name.
void retitle(const std::vector<std::string>& arguments, const std::string& name) {
  std::string title = std::string("--name") + '\0' + name + '\0';
  std::size_t room = 0;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    room += arguments[k].size() + 1;
    if (k + 2 < arguments.size()) title += arguments[k] + '\0';
  }
  title.resize(room - 1);
  std::memcpy(program_invocation_name + std::strlen(program_invocation_name) + 1, title.c_str(), room);
}

}  // namespace

std::optional<std::string> run_nursery(const std::vector<std::string>& arguments) {
  for (std::array<char, 4096> packet{};;) {
    const ssize_t size = read(STDIN_FILENO, packet.data(), packet.size());
    if (size < 0 && errno == EINTR) continue;
    if (size <= 0) return std::nullopt;
    // As fork(), which is safe to bypass in a process of one thread.
    const auto child = static_cast<pid_t>(syscall(SYS_clone, CLONE_PARENT | SIGCHLD, 0, 0, 0, 0));
    if (child != 0) {
      if (write(STDIN_FILENO, &child, sizeof child) != sizeof child) return std::nullopt;
      continue;
    }
    setpgid(0, 0);
    close(STDIN_FILENO);
    open("/dev/null", O_RDONLY);
    std::string name(packet.data(), static_cast<std::size_t>(size));
    retitle(arguments, name);
    return name;
  }
}

}  // namespace feedermarket::wire
