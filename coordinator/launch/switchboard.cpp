#include "coordinator/launch/switchboard.hpp"

#include <fmt/format.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "support/error.hpp"

namespace feedermarket {

Switchboard::Events::Events() : descriptor(epoll_create1(EPOLL_CLOEXEC)) {
  if (descriptor < 0) throw RunError(fmt::format("cannot watch the agents: {}", std::strerror(errno)));
}

Switchboard::Events::~Events() { close(descriptor); }

void Switchboard::Events::control(int operation, int watched, std::uint32_t kinds, PairedLink* link) const {
  epoll_event event{kinds, {link}};
  if (epoll_ctl(descriptor, operation, watched, &event) != 0)
    throw RunError(fmt::format("cannot watch an agent: {}", std::strerror(errno)));
}

Switchboard::Switchboard(wire::Sockets& sockets, bool lingers)
    : sockets_(sockets),
      router_(sockets.open(zmq::socket_type::router, wire::kLargestControlFrame)),
      watch_(events_.descriptor) {
  if (lingers) router_.set(zmq::sockopt::linger, 1000);
  endpoint_ = sockets_.bind(router_);
  events_.control(EPOLL_CTL_ADD, router_.get(zmq::sockopt::fd), EPOLLIN, nullptr);
}

void Switchboard::add(std::unique_ptr<wire::SocketPairEnd> socket_pair) {
  if (!socket_pair) return;
  // A DEALER may choose its own route, and must not hit on a socket pair's.
  const std::string route = fmt::format("{:x}", wire::unguessable());
  PairedLink& link = links_[route] = {route, std::move(socket_pair)};
  events_.control(EPOLL_CTL_ADD, link.socket_pair->descriptor(), EPOLLIN, &link);
}

void Switchboard::watch_for_room(PairedLink& link) {
  const bool wanted = link.socket_pair->has_unsent();
  if (std::exchange(link.awaits_room, wanted) != wanted)
    events_.control(EPOLL_CTL_MOD, link.socket_pair->descriptor(), wanted ? EPOLLIN | EPOLLOUT : EPOLLIN, &link);
}

void Switchboard::send(const std::string& route, std::uint32_t version, const wire::Frame& frame) {
  if (const auto link = links_.find(route); link != links_.end()) {
    link->second.socket_pair->send(sockets_.bytes_of(version, frame));
    return watch_for_room(link->second);
  }
  wire::send_part(router_, route, ZMQ_SNDMORE);
  sockets_.send_as(version, router_, frame);
}

void Switchboard::look_at_socket_pairs() {
  if (links_.empty()) return;
  std::array<epoll_event, 128> events;
  const int count = epoll_wait(events_.descriptor, events.data(), static_cast<int>(events.size()), 0);
  for (int k = 0; k < count; ++k) {
    auto* const link = static_cast<PairedLink*>(events[k].data.ptr);
    if (link == nullptr) continue;
    link->socket_pair->flush();
    watch_for_room(*link);
    link->socket_pair->fill(false);
    ready_.push_back(link);
  }
}

std::optional<Switchboard::Arrival> Switchboard::from_socket_pairs() {
  for (; !ready_.empty(); ready_.pop_back()) {
    PairedLink& link = *ready_.back();
    if (const std::optional<std::string_view> bytes = link.socket_pair->next()) return Arrival{link.route, *bytes};
    if (!link.socket_pair->is_closed()) continue;
    events_.control(EPOLL_CTL_DEL, link.socket_pair->descriptor(), 0, nullptr);
    links_.erase(links_.find(link.route));
  }
  return std::nullopt;
}

std::optional<Switchboard::Arrival> Switchboard::from_router() {
  const auto receive_part = [&](zmq::message_t& part) {
    int size = 0;
    while ((size = zmq_msg_recv(part.handle(), router_.handle(), ZMQ_DONTWAIT)) < 0 && errno == EINTR) {
    }
    return size >= 0;
  };
  zmq::message_t route;
  if (!receive_part(route)) return std::nullopt;
  while (receive_part(received_) && received_.more()) sockets_.count_dropped();
  return Arrival{route.to_string(), received_.to_string_view()};
}

/// In turns, so that neither kind of link can keep the other waiting.
std::optional<Switchboard::Arrival> Switchboard::receive() {
  if (std::optional<Arrival> arrival = from_socket_pairs()) return arrival;
  look_at_socket_pairs();
  if (std::optional<Arrival> arrival = from_router()) return arrival;
  return from_socket_pairs();
}

}  // namespace feedermarket
