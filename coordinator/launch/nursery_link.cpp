#include "coordinator/launch/nursery_link.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "agents/runtime/nursery.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kLongestName = 100;

bool send_order(int socket, std::string name, std::optional<int> cord) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> enclosure{};
  iovec part{name.data(), name.size()};
  msghdr message{nullptr, 0, &part, 1, enclosure.data(), cord ? enclosure.size() : 0, 0};
  if (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr && cord) {
    header->cmsg_len = CMSG_LEN(sizeof(int));
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(header), &*cord, sizeof(int));
  }
  return sendmsg(socket, &message, MSG_NOSIGNAL) >= 0;
}

}  // namespace

NurseryLink::NurseryLink(std::vector<std::string> command, std::vector<std::string> variables) {
  std::array<int, 2> ends{};
  failed_ = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0;
  if (failed_) return;
  socket_ = ends[0];
  command.insert(command.end(), {wire::kNurseryOption, std::string(kLongestName, ' ')});
  variables.emplace_back("LD_BIND_NOW=1");  // once, rather than in every copy
  try {
    process_.start(0, std::move(command), std::move(variables), ends[1]);
  } catch (const std::exception&) {
    failed_ = true;  // starting an agent by itself will show the cause
  }
  close(ends[1]);
}

NurseryLink::~NurseryLink() {
  if (socket_ >= 0) close(socket_);
}

std::optional<pid_t> NurseryLink::start(const std::string& name, std::optional<int> cord) {
  if (failed_ || name.size() > kLongestName) return std::nullopt;
  failed_ = !send_order(socket_, name, cord);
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
