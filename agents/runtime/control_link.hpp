#pragma once

#include "agents/wire/socket_pair.hpp"
#include "agents/wire/sockets.hpp"

namespace feedermarket::wire {

/// Thousands of processes that woke more often would take the processor from those that have work.
inline constexpr std::chrono::seconds kLongestWait{30};

/// A process's way to the coordinator: the socket pair that it was started with, or else a DEALER.
class ControlLink {
 public:
  ControlLink(Sockets& sockets, const std::string& coordinator, std::optional<int> socket_pair);

  void send(const Frame& frame);
  /// The same, and lets the frame leave even if the process ends.
  void send_last(const Frame& frame);
  /// Waits for kLongestWait at most. The end of a socket pair reads as Shutdown.
  std::optional<Frame> receive(bool wait);
  /// To poll until receive() has something to do, unless it has so already.
  zmq_pollitem_t poll_item();
  bool has_frame() const { return socket_pair_ && socket_pair_->has_frame(); }

 private:
  Sockets& sockets_;
  std::optional<SocketPairEnd> socket_pair_;
  zmq::socket_t dealer_;
  zmq::message_t received_;
};

}  // namespace feedermarket::wire
