#include "agents/runtime/fork_server.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/socket.h>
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

std::optional<ForkRequest> read_order() {
  std::array<char, 4096> packet{};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> enclosure{};
  iovec part{packet.data(), packet.size()};
  msghdr message{nullptr, 0, &part, 1, enclosure.data(), enclosure.size(), 0};
  ssize_t size = 0;
  while ((size = recvmsg(STDIN_FILENO, &message, MSG_CMSG_CLOEXEC)) < 0 && errno == EINTR) {
  }
  if (size <= 0) return std::nullopt;
  ForkRequest forked{{packet.data(), static_cast<std::size_t>(size)}};
  if (const cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr && header->cmsg_type == SCM_RIGHTS)
    std::memcpy(&forked.socket_pair().emplace(), CMSG_DATA(header), sizeof(int));
  return forked;
}

}  // namespace

std::optional<ForkRequest> serve_fork_requests(const std::vector<std::string>& arguments) {
  while (std::optional<ForkRequest> forked = read_order()) {
    // As fork(), which is safe to bypass in a process of one thread.
    const auto child = static_cast<pid_t>(syscall(SYS_clone, CLONE_PARENT | SIGCHLD, 0, 0, 0, 0));
    if (child != 0) {
      if (forked->socket_pair()) close(*forked->socket_pair());
      if (write(STDIN_FILENO, &child, sizeof child) != sizeof child) return std::nullopt;
      continue;
    }
    setpgid(0, 0);
    close(STDIN_FILENO);
    open("/dev/null", O_RDONLY);
    retitle(arguments, forked->name);
    return forked;
  }
  return std::nullopt;
}

}  // namespace feedermarket::wire
