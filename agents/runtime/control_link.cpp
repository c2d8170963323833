#include "agents/runtime/control_link.hpp"

#include <poll.h>

namespace feedermarket::wire {

ControlLink::ControlLink(Sockets& sockets, const std::string& coordinator, std::optional<int> cord)
    : sockets_(sockets) {
  if (cord) {
    cord_.emplace(*cord).set_longest_wait(kLongestWait);
    return;
  }
  dealer_ = sockets_.open(zmq::socket_type::dealer, kLargestControlFrame);
  dealer_.set(zmq::sockopt::rcvtimeo, static_cast<int>(std::chrono::milliseconds(kLongestWait).count()));
  sockets_.connect(dealer_, coordinator);
}

void ControlLink::send(const Frame& frame) {
  if (cord_) {
    cord_->send(sockets_.bytes_of(kVersion, frame));
  } else {
    sockets_.send(dealer_, frame);
  }
}

void ControlLink::send_last(const Frame& frame) {
  if (dealer_) dealer_.set(zmq::sockopt::linger, 1000);
  send(frame);
}

std::optional<Frame> ControlLink::receive(bool wait) {
  if (!cord_) {
    if (!dealer_.recv(received_, wait ? zmq::recv_flags::none : zmq::recv_flags::dontwait)) return std::nullopt;
    return sockets_.decode(received_.to_string_view());
  }
  cord_->flush();
  if (!cord_->has_frame()) {
    pollfd either{cord_->descriptor(), POLLIN | POLLOUT, 0};
    if (wait && cord_->has_unsent())
      ::poll(&either, 1, static_cast<int>(std::chrono::milliseconds(kLongestWait).count()));
    cord_->fill(wait && !cord_->has_unsent());
  }
  if (const std::optional<std::string_view> bytes = cord_->next()) return sockets_.decode(*bytes);
  return cord_->is_closed() ? std::optional<Frame>(Shutdown{}) : std::nullopt;
}

zmq_pollitem_t ControlLink::poll_item() {
  if (!cord_) return {dealer_.handle(), 0, ZMQ_POLLIN, 0};
  return {nullptr, cord_->descriptor(), static_cast<short>(ZMQ_POLLIN | (cord_->has_unsent() ? ZMQ_POLLOUT : 0)), 0};
}

}  // namespace feedermarket::wire
