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

void Switchboard::Events::control(int operation, int watched, std::uint32_t kinds, Jack* jack) const {
  epoll_event event{kinds, {jack}};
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

void Switchboard::add(std::unique_ptr<wire::Cord> cord) {
  if (!cord) return;
  // A DEALER may choose its own route, and must not hit on a cord's.
  const std::string route = fmt::format("{:x}", wire::unguessable());
  Jack& jack = jacks_[route] = {route, std::move(cord)};
  events_.control(EPOLL_CTL_ADD, jack.cord->descriptor(), EPOLLIN, &jack);
}

void Switchboard::watch_for_room(Jack& jack) {
  const bool wanted = jack.cord->has_unsent();
  if (std::exchange(jack.awaits_room, wanted) != wanted)
    events_.control(EPOLL_CTL_MOD, jack.cord->descriptor(), wanted ? EPOLLIN | EPOLLOUT : EPOLLIN, &jack);
}

void Switchboard::send(const std::string& route, std::uint32_t version, const wire::Frame& frame) {
  if (const auto jack = jacks_.find(route); jack != jacks_.end()) {
    jack->second.cord->send(sockets_.bytes_of(version, frame));
    return watch_for_room(jack->second);
  }
  wire::send_part(router_, route, ZMQ_SNDMORE);
  sockets_.send_as(version, router_, frame);
}

void Switchboard::look_at_cords() {
  if (jacks_.empty()) return;
  std::array<epoll_event, 128> events;
  const int count = epoll_wait(events_.descriptor, events.data(), static_cast<int>(events.size()), 0);
  for (int k = 0; k < count; ++k) {
    auto* const jack = static_cast<Jack*>(events[k].data.ptr);
    if (jack == nullptr) continue;
    jack->cord->flush();
    watch_for_room(*jack);
    jack->cord->fill(false);
    ready_.push_back(jack);
  }
}

std::optional<Switchboard::Arrival> Switchboard::from_cords() {
  for (; !ready_.empty(); ready_.pop_back()) {
    Jack& jack = *ready_.back();
    if (const std::optional<std::string_view> bytes = jack.cord->next()) return Arrival{jack.route, *bytes};
    if (!jack.cord->is_closed()) continue;
    events_.control(EPOLL_CTL_DEL, jack.cord->descriptor(), 0, nullptr);
    jacks_.erase(jacks_.find(jack.route));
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
  if (std::optional<Arrival> arrival = from_cords()) return arrival;
  look_at_cords();
  if (std::optional<Arrival> arrival = from_router()) return arrival;
  return from_cords();
}

}  // namespace feedermarket
