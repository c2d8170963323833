#include "agents/comms/tcp.hpp"

#include <cmath>
#include <limits>

namespace feedermarket::comms {
namespace {

constexpr double kNeverS = std::numeric_limits<double>::infinity();
constexpr double kLeastMarginS = 0.2, kHandshakeTimeoutS = 1, kLongestTimeoutS = 120;

/// A timer that doubles each time that it runs out.
struct Backoff {
  double due_s, timeout_s;

  void again() {
    due_s += timeout_s;
    timeout_s = std::min(2 * timeout_s, kLongestTimeoutS);
  }
};

}  // namespace

void Connection::measure(double round_trip_s) {
  deviation_s_ += (std::abs(round_trip_s - round_trip_s_) - deviation_s_) / 4;
  round_trip_s_ += (round_trip_s - round_trip_s_) / 8;
}

std::optional<double> Connection::reconnect(const Segment& segment, const Way& out, const Way& back, Fate& fate) {
  double done_s = kNeverS, round_trip_s = 0;
  for (Backoff syn{std::max(segment.time_s, closed_s_.value_or(0)), kHandshakeTimeoutS};
       syn.due_s < std::min(done_s, segment.give_up_s); syn.again()) {
    ++fate.transmissions;
    const std::optional<double> there_s = out(syn.due_s);
    const double back_s = there_s && *there_s <= segment.give_up_s ? back(*there_s).value_or(kNeverS) : kNeverS;
    if (back_s < done_s) {
      done_s = back_s;
      round_trip_s = back_s - syn.due_s;
    }
  }
  if (done_s > segment.give_up_s) return std::nullopt;
  closed_s_.reset();
  round_trip_s_ = round_trip_s;
  deviation_s_ = round_trip_s / 2;
  return done_s;
}

Fate Connection::send(const Segment& segment, const Way& out, const Way& back) {
  Fate fate{false, true, false, segment.give_up_s, 0};
  const std::optional<double> start_s = closed_s_ ? reconnect(segment, out, back, fate) : segment.time_s;
  if (!start_s) return fate;

  const double timeout_s = std::min(round_trip_s_ + std::max(kLeastMarginS, 4 * deviation_s_), kLongestTimeoutS);
  double arrival_s = kNeverS, acknowledged_s = kNeverS, sample_s = 0;
  double echoed_s = 0;  // an acknowledgement echoes the time stamp of the latest copy that has arrived (RFC 7323)
  const auto acknowledge = [&](double sent_s) {
    const double back_s = back(sent_s).value_or(kNeverS);
    if (back_s < acknowledged_s) {
      acknowledged_s = back_s;
      sample_s = back_s - echoed_s;
    }
  };
  Backoff copy{*start_s, timeout_s}, reply{kNeverS, 2 * timeout_s};
  for (std::uint32_t copies = 0; copies < segment.tries && copy.due_s < std::min(acknowledged_s, segment.give_up_s);
       ++copies, copy.again()) {
    ++fate.transmissions;
    const std::optional<double> there_s = out(copy.due_s);
    if (there_s && *there_s <= segment.give_up_s) {
      // The peer's timer is taken to be like this one.
      if (segment.answered && arrival_s == kNeverS) reply.due_s = *there_s + timeout_s;
      arrival_s = std::min(arrival_s, *there_s);
      echoed_s = copy.due_s;
      acknowledge(*there_s);
    }
    // A repeated reply that gets through first makes the round trip look long, and so the timer with it.
    for (; reply.due_s < std::min(acknowledged_s, copy.due_s + copy.timeout_s); reply.again()) acknowledge(reply.due_s);
  }
  if (acknowledged_s <= segment.give_up_s) {
    measure(sample_s);
  } else {
    closed_s_ = segment.give_up_s;
  }
  if (arrival_s == kNeverS) return fate;
  delivered_s_ = std::max(delivered_s_, arrival_s);
  return {true, false, false, delivered_s_, fate.transmissions};
}

}  // namespace feedermarket::comms
