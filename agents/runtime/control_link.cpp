#include "agents/runtime/control_link.hpp"

#include <poll.h>

namespace feedermarket::wire {

ControlLink::ControlLink(Sockets& sockets, const std::string& coordinator, std::optional<int> socket_pair)
    : sockets_(sockets) {
  if (socket_pair) {
    socket_pair_.emplace(*socket_pair).set_longest_wait(kLongestWait);
    return;
  }
  dealer_ = sockets_.open(zmq::socket_type::dealer, kLargestControlFrame);
  dealer_.set(zmq::sockopt::rcvtimeo, static_cast<int>(std::chrono::milliseconds(kLongestWait).count()));
  sockets_.connect(dealer_, coordinator);
}

void ControlLink::send(const Frame& frame) {
  if (socket_pair_) {
    socket_pair_->send(sockets_.bytes_of(kVersion, frame));
  } else {
    sockets_.send(dealer_, frame);
  }
}

void ControlLink::send_last(const Frame& frame) {
  if (dealer_) dealer_.set(zmq::sockopt::linger, 1000);
  send(frame);
}

std::optional<Frame> ControlLink::receive(bool wait) {
  if (!socket_pair_) {
    if (!dealer_.recv(received_, wait ? zmq::recv_flags::none : zmq::recv_flags::dontwait)) return std::nullopt;
    return sockets_.decode(received_.to_string_view());
  }
  socket_pair_->flush();
  if (!socket_pair_->has_frame()) {
    pollfd either{socket_pair_->descriptor(), POLLIN | POLLOUT, 0};
    if (wait && socket_pair_->has_unsent())
      ::poll(&either, 1, static_cast<int>(std::chrono::milliseconds(kLongestWait).count()));
    socket_pair_->fill(wait && !socket_pair_->has_unsent());
  }
  if (const std::optional<std::string_view> bytes = socket_pair_->next()) return sockets_.decode(*bytes);
  return socket_pair_->is_closed() ? std::optional<Frame>(Shutdown{}) : std::nullopt;
}

zmq_pollitem_t ControlLink::poll_item() {
  if (!socket_pair_) return {dealer_.handle(), 0, ZMQ_POLLIN, 0};
  return {nullptr, socket_pair_->descriptor(),
          static_cast<short>(ZMQ_POLLIN | (socket_pair_->has_unsent() ? ZMQ_POLLOUT : 0)), 0};
}

}  // namespace feedermarket::wire
