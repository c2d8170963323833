#include "agents/wire/socket_pair.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <utility>

#include "agents/wire/protocol.hpp"

namespace feedermarket::wire {
namespace {

using FrameLength = std::uint32_t;
constexpr std::size_t kLeastRead = 1024;

bool is_passing(int error) { return error == EAGAIN || error == EINTR || error == ENOBUFS || error == ENOMEM; }

}  // namespace

SocketPairEnd::~SocketPairEnd() { close(descriptor_); }

void SocketPairEnd::send(std::string_view frame) {
  const auto length = static_cast<FrameLength>(frame.size());
  unsent_.append(reinterpret_cast<const char*>(&length), sizeof length).append(frame);
  flush();
}

void SocketPairEnd::flush() {
  if (unsent_.empty()) return;
  const ssize_t count =
      ::send(descriptor_, unsent_.data() + sent_, unsent_.size() - sent_, MSG_DONTWAIT | MSG_NOSIGNAL);
  if (count < 0 && is_passing(errno)) return;
  // Nobody reads the rest after an error, though the other end's last words may still be read here.
  sent_ = count < 0 ? unsent_.size() : sent_ + static_cast<std::size_t>(count);
  if (sent_ < unsent_.size()) return;
  unsent_.clear();
  sent_ = 0;
}

std::size_t SocketPairEnd::wanted_bytes() const {
  FrameLength length = 0;
  if (end_ - first_ >= sizeof length) std::memcpy(&length, read_.data() + first_, sizeof length);
  return sizeof length + length;
}

void SocketPairEnd::fill(bool wait) {
  closed_ = closed_ || wanted_bytes() > sizeof(FrameLength) + kLargestControlFrame;
  if (closed_) return;
  if (first_ > 0) std::copy(read_.data() + first_, read_.data() + end_, read_.data());
  end_ -= std::exchange(first_, 0);
  read_.resize(std::max({read_.size(), wanted_bytes(), end_ + kLeastRead}));
  const ssize_t count = recv(descriptor_, read_.data() + end_, read_.size() - end_, wait ? 0 : MSG_DONTWAIT);
  if (count > 0) end_ += static_cast<std::size_t>(count);
  closed_ = count == 0 || (count < 0 && !is_passing(errno));
}

void SocketPairEnd::set_longest_wait(std::chrono::seconds longest) const {
  const timeval time{longest.count(), 0};
  setsockopt(descriptor_, SOL_SOCKET, SO_RCVTIMEO, &time, sizeof time);
}

bool SocketPairEnd::has_frame() const { return end_ - first_ >= wanted_bytes(); }

std::optional<std::string_view> SocketPairEnd::next() {
  if (!has_frame()) return std::nullopt;
  const std::string_view whole(read_.data() + first_, wanted_bytes());
  first_ += whole.size();
  return whole.substr(sizeof(FrameLength));
}

}  // namespace feedermarket::wire
