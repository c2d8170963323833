#pragma once

#include <map>
#include <memory>

#include "agents/comms/forger.hpp"
#include "agents/comms/tcp.hpp"
#include "support/holds.hpp"

namespace feedermarket::comms {

/// The simulated network, as seen from one sender. It decides each message's fate when it is sent, from the link's own
/// random stream, so no result depends on the machine.
class Links {
 public:
  Links(AgentId self, Plan plan, Random stream);

  const Protocol& protocol() const { return plan_->protocol; }
  /// The rules of the live attacks, in place of the last.
  void arm(std::vector<Rule> live);
  bool is_tapped(AgentId peer) const { return holds(plan_->taps, peer); }
  /// Whether every message to a living peer arrives at once and as it was sent, and nobody looks on.
  bool is_transparent() const;
  /// May forge the body. Nothing arrives at a peer that is `down`, and with a `patience_s` nothing later than that.
  Fate transmit(AgentId to, Body& body, double now_s, bool down, std::optional<double> patience_s = {});
  /// For what only the simulator looks at: forges the body, and says whether the link is open. It leaves no trace.
  bool lets_through(AgentId to, Body& body, double now_s);
  /// How long it takes to give up on a silent peer.
  double patience_s(AgentId peer) const;
  /// When the peer last had a sign of life from this end, given that a message of this time was lost for good.
  double silent_since_s(AgentId peer, double time_s);

 private:
  struct Link {
    Channel channel;
    Connection connection;
    std::vector<Forger> forgers;
    bool on_medium = false;
    int failures = 0;
  };

  const LinkModel& model(AgentId peer) const;
  bool is_perfect(AgentId peer) const;
  Link& link(AgentId peer);
  void apply_rules(Link& link, AgentId peer) const;
  static double datagram_timeout_s(const Link& link, const Body& body);
  Fate retry(Link& link, const Body& body, double now_s, double give_up_s, const Connection::Way& out) const;

  AgentId self_;
  std::shared_ptr<const Plan> plan_;
  std::vector<Rule> live_;

  Random stream_;
  std::map<AgentId, Link> links_;
  /// For mail and for peer messages, which the simulator does not send in one order of time.
  std::vector<Slots> slots_;
};

/// The MessagePack body plus its envelope and the TCP/IP and ZeroMQ headers.
std::size_t bytes_on_wire(const Body& body);

}  // namespace feedermarket::comms
