#pragma once

// Internal: not part of the public interface.

#include <utility>

#include "agents/agent.hpp"

namespace feedermarket {

/// An SMO's part in switching: it reports what it senses, carries out the PMO's orders, and gathers what the other SMOs
/// have sensed.
class SmoSwitchgear {
 public:
  SmoSwitchgear(AgentId self, std::size_t smos) : self_(self), smos_(smos) {}

  const GridChanges& known() const { return known_; }
  /// Whether it has learnt of a change since the last call.
  bool take_news() { return std::exchange(has_news_, false); }

  void sense(const step::Switchgear& step, Context& context);
  /// Returns whether any of them was new to it.
  bool learn(const GridChanges& changes);
  static void carry_out(const mail::SwitchOrder& order, Context& context);

 private:
  AgentId self_;
  std::size_t smos_;  ///< of the whole feeder
  GridChanges known_;
  bool has_news_ = false;
};

}  // namespace feedermarket
