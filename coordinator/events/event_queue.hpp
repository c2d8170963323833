#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "agents/agent_id.hpp"

namespace feedermarket {

/// Events of the same time happen in this order.
enum class EventKind : std::uint8_t {
  kIntervalStart,  ///< of the secondary market
  kAttackEdge,     ///< an attack starts or ends, or the substation's voltage changes
  kSwitchMove,     ///< a switch has carried out an order
  kDeviceStep,     ///< the inverters or the frequency need a new solution of the grid
  kLeaderTimer,    ///< an SMO starts a clearing, or goes on with one
  kAgentTimer,     ///< any other timer of an operator runs out
  kMailArrival,    ///< urgent mail reaches an operator
  kGridSample,     ///< the devices act, the power flow is solved, the meters are read and the controls move
};

/// Whether it is the world's to carry out, and no agent's.
constexpr bool is_on_calendar(EventKind kind) { return kind <= EventKind::kDeviceStep; }

struct TimedEvent {
  double time_s = 0;
  EventKind kind = EventKind::kIntervalStart;
  AgentId agent = kCoordinator;  ///< whose timer or mail it is

  friend bool operator<(const TimedEvent& a, const TimedEvent& b) {
    return std::tie(a.time_s, a.kind, a.agent) < std::tie(b.time_s, b.kind, b.agent);
  }
};

/// All that is due to happen in a run, in order of simulated time. Equal events count as one.
class EventQueue {
 public:
  static constexpr double kNever = std::numeric_limits<double>::infinity();

  void add(TimedEvent event) { events_.insert(event); }
  void remove(TimedEvent event);
  /// Removes every event of this agent.
  void remove_all(AgentId agent);

  /// An agent has at most one timer of each kind, so this replaces the one that is running.
  /// Without a time, it stops that timer.
  void set_timer(EventKind kind, AgentId agent, std::optional<double> time_s);
  bool has_timer(EventKind kind, AgentId agent) const { return timers_.contains({kind, agent}); }
  /// Whether any agent has a timer of this kind.
  bool has_timer(EventKind kind) const;

  /// The time of the first event, or kNever if the queue is empty.
  double next_time_s() const { return events_.empty() ? kNever : events_.begin()->time_s; }
  /// The queue must not be empty.
  TimedEvent front() const { return *events_.begin(); }
  auto begin() const { return events_.begin(); }
  auto end() const { return events_.end(); }

 private:
  std::set<TimedEvent> events_;
  std::map<std::pair<EventKind, AgentId>, double> timers_;
};

}  // namespace feedermarket
