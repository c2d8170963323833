#pragma once

#include <memory>
#include <unordered_map>
#include "agents/wire/socket_pair.hpp"
#include "agents/wire/sockets.hpp"
#include "coordinator/launch/watch.hpp"

namespace feedermarket {

/// The coordinator's end of every process's control link: one ROUTER, and the socket pairs. A route names a link.
class Switchboard {
 public:
  struct Arrival {
    std::string route;
    std::string_view bytes;  ///< valid until the next receive()
  };

  /// If it `lingers`, its last frames get time to leave when it closes.
  Switchboard(wire::Sockets& sockets, bool lingers);

  const std::string& endpoint() const { return endpoint_; }
  /// Null is allowed. A socket pair is dropped once its other end has closed.
  void add(std::unique_ptr<wire::SocketPairEnd> socket_pair);
  /// Never blocks. A frame for a route that is gone is lost.
  void send(const std::string& route, std::uint32_t version, const wire::Frame& frame);
  /// Never blocks.
  std::optional<Arrival> receive();
  /// After receive() has found nothing: waits until it may. Returns whether a child has ended or stopped.
  bool wait(std::chrono::milliseconds longest) { return watch_.wait(longest); }

 private:
  struct PairedLink {
    std::string route;
    std::unique_ptr<wire::SocketPairEnd> socket_pair;
    bool awaits_room = false;
  };
  /// An epoll instance.
  struct Events {
    Events();
    ~Events();
    Events(const Events&) = delete;
    Events& operator=(const Events&) = delete;
    void control(int operation, int watched, std::uint32_t kinds, PairedLink* link) const;

    int descriptor;
  };

  void look_at_socket_pairs();
  void watch_for_room(PairedLink& link);
  std::optional<Arrival> from_socket_pairs();
  std::optional<Arrival> from_router();

  wire::Sockets& sockets_;
  zmq::socket_t router_;
  std::string endpoint_;
  zmq::message_t received_;
  std::unordered_map<std::string, PairedLink> links_;
  std::vector<PairedLink*> ready_;
  Events events_;
  Watch watch_;
};

}  // namespace feedermarket
