#pragma once

#include <algorithm>
#include <utility>

#include "agents/smo/primary_solver.hpp"

namespace feedermarket {

/// An SMO's links in one clearing, for any solver that passes one message back and forth on each.
class Neighbours {
 public:
  struct Link {
    AgentId peer{};
    bool held = false;   ///< a message, or word of its loss, waits to be used
    bool heard = false;  ///< and it is a usable iterate
    bool broken = false;
    bool disputed = false;  ///< broken off because the iterates would not agree
    bool refused = false;   ///< it is alive, but takes no part
    double arrival_s = 0;
    bool lost = false;  ///< what is held is word of a lost datagram

    bool ready() const { return held || broken; }
  };

  /// `ports` are the top buses of the regions below.
  Neighbours(const AreaCache& area_cache, const TreePosition& position, const std::vector<BusIndex>& ports);

  /// Null at the feeder head.
  Link* parent() { return parent_ ? &*parent_ : nullptr; }
  /// By port.
  std::vector<Link>& children() { return children_; }
  std::size_t port(const Link& child) const { return static_cast<std::size_t>(&child - children_.data()); }

  void open(double deadline_s, Context& context);
  /// Notes what every solver's messages have in common. Null if it comes from no neighbour.
  Link* take(const Envelope& message);
  bool children_ready() const;
  bool any_child_broken() const;
  /// Moves the clock to the arrival of what the children, or the parent, have sent, but not past the deadline.
  void await_children(Context& context) const { await(children_s(), context); }
  void await_parent(Context& context) const { await(parent_s(), context); }
  void await_all(Context& context) const { await(std::max(children_s(), parent_s()), context); }
  bool is_late(const Context& context) const { return context.now_s() >= deadline_s_; }
  /// The end of the clearing, if the parent has sent it.
  std::optional<primary::Status> ordered() const { return ordered_; }

  /// Takes any of Body's alternatives, and so makes the body where it is sent from.
  template <class Message = Body>
  static void pass(Link& link, Message&& message, Context& context) {
    link.held = link.heard = link.lost = false;
    if (link.broken) return;
    const Delivery delivery = context.send(link.peer, std::forward<Message>(message));
    if (delivery.given_up) {
      link.broken = true;
      link.arrival_s = delivery.time_s;
    }
  }
  /// Tells the children how the clearing ended.
  void close(primary::Status status, Context& context);
  /// The children whose link broke in the last clearing.
  const std::vector<AgentId>& failed() const { return failed_; }

 private:
  double children_s() const;
  double parent_s() const { return parent_ ? parent_->arrival_s : 0; }
  void await(double time_s, Context& context) const { context.wait_until(std::min(time_s, deadline_s_)); }

  std::optional<Link> parent_;
  std::vector<Link> children_;
  std::optional<primary::Status> ordered_;
  double deadline_s_ = 0;
  std::vector<AgentId> failed_;
};

}  // namespace feedermarket
