#pragma once

#include "agents/wire/cord.hpp"
#include "agents/wire/sockets.hpp"

namespace feedermarket::wire {

/// Thousands of processes that woke more often would take the processor from those that have work.
inline constexpr std::chrono::seconds kLongestWait{30};

/// A process's way to the coordinator: the cord that it was born with, or else a DEALER.
class ControlLink {
 public:
  ControlLink(Sockets& sockets, const std::string& coordinator, std::optional<int> cord);

  void send(const Frame& frame);
  /// The same, and lets the frame leave even if the process ends.
  void send_last(const Frame& frame);
  /// Waits for kLongestWait at most. The end of a cord reads as Shutdown.
  std::optional<Frame> receive(bool wait);
  /// To poll until receive() has something to do, unless it has so already.
  zmq_pollitem_t poll_item();
  bool has_frame() const { return cord_ && cord_->has_frame(); }

 private:
  Sockets& sockets_;
  std::optional<Cord> cord_;
  zmq::socket_t dealer_;
  zmq::message_t received_;
};

}  // namespace feedermarket::wire
