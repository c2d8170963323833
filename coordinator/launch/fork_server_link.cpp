#include "coordinator/launch/fork_server_link.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "agents/runtime/fork_server.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kLongestName = 100;

bool send_order(int socket, std::string name, std::optional<int> socket_pair) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> enclosure{};
  iovec part{name.data(), name.size()};
  msghdr message{nullptr, 0, &part, 1, enclosure.data(), socket_pair ? enclosure.size() : 0, 0};
  if (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr && socket_pair) {
    header->cmsg_len = CMSG_LEN(sizeof(int));
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(header), &*socket_pair, sizeof(int));
  }
  return sendmsg(socket, &message, MSG_NOSIGNAL) >= 0;
}

}  // namespace

ForkServerLink::ForkServerLink(std::vector<std::string> command, std::vector<std::string> variables) {
  std::array<int, 2> ends{};
  failed_ = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0;
  if (failed_) return;
  socket_ = ends[0];
  command.insert(command.end(), {wire::kForkServerOption, std::string(kLongestName, ' ')});
  variables.emplace_back("LD_BIND_NOW=1");  // once, rather than in every copy
  try {
    process_.start(0, std::move(command), std::move(variables), ends[1]);
  } catch (const std::exception&) {
    failed_ = true;  // starting an agent by itself will show the cause
  }
  close(ends[1]);
}

ForkServerLink::~ForkServerLink() {
  if (socket_ >= 0) close(socket_);
}

std::optional<pid_t> ForkServerLink::start(const std::string& name, std::optional<int> socket_pair) {
  if (failed_ || name.size() > kLongestName) return std::nullopt;
  failed_ = !send_order(socket_, name, socket_pair);
  // Counted in short waits, so that a suspended run resumes.
  constexpr int kWaitMs = 100, kMostWaits = 300;
  pollfd answer{socket_, POLLIN, 0};
  for (int waits = 0; !failed_ && poll(&answer, 1, kWaitMs) <= 0;) failed_ = ++waits == kMostWaits;
  pid_t child = 0;
  failed_ = failed_ || recv(socket_, &child, sizeof child, MSG_DONTWAIT) != sizeof child || child <= 0;
  if (failed_) process_.kill(0);
  return failed_ ? std::nullopt : std::optional(child);
}

}  // namespace feedermarket
