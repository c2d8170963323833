#pragma once

// Internal: not part of the public interface.

#include "agents/agent.hpp"

namespace feedermarket {

/// An SMO's part in switching: it reports what it senses, carries out the PMO's orders, and gathers what the other SMOs
/// have sensed.
class SmoSwitchgear {
 public:
  SmoSwitchgear(AgentId self, std::size_t smos) : self_(self), smos_(smos) {}

  const GridChanges& known() const { return known_; }

  void sense(const step::Switchgear& step, Context& context);
  void learn(const GridChanges& changes);
  static void carry_out(const mail::SwitchOrder& order, Context& context);

 private:
  AgentId self_;
  std::size_t smos_;  ///< of the whole feeder
  GridChanges known_;
};

}  // namespace feedermarket
