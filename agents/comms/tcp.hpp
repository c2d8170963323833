#pragma once

#include <functional>

#include "agents/comms/channel.hpp"

namespace feedermarket::comms {

/// What becomes of one message.
struct Fate {
  bool delivered = true;
  bool given_up = false;  ///< the link has failed too often in a row
  bool forged = false;
  double time_s = 0;  ///< of the arrival, or of the sender's last timeout
  std::uint32_t transmissions = 1;
};

/// One direction of a long-lived TCP connection, with the timer of RFC 6298 and Linux's floor under it.
class Connection {
 public:
  struct Segment {
    double time_s = 0, give_up_s = 0;
    std::uint32_t tries = 0;
    bool answered = false;  ///< the peer replies at once, and its reply carries the acknowledgement
  };
  /// Sends a packet at a time, and returns its arrival unless it is lost.
  using Way = std::function<std::optional<double>(double)>;

  explicit Connection(double round_trip_s) : round_trip_s_(round_trip_s) {}

  Fate send(const Segment& segment, const Way& out, const Way& back);

 private:
  /// Returns when the handshake is done.
  std::optional<double> reconnect(const Segment& segment, const Way& out, const Way& back, Fate& fate);
  void measure(double round_trip_s);

  double round_trip_s_, deviation_s_ = 0;
  double delivered_s_ = 0;  ///< of the last segment, which the next may not overtake
  std::optional<double> closed_s_;
};

}  // namespace feedermarket::comms
