#pragma once

// Internal: not part of the public interface.

#include <memory>

#include "agents/agent.hpp"

namespace feedermarket {

class Inbox;
class PmoMarket;
class SmoMarkets;

namespace compat {

// In a conducted run the agents have no timers: the coordinator leads them through each cycle. An operator behaves so
// until a step tells it to keep its own time.

/// The markets outlive the result.
std::unique_ptr<Agent> make_untimed_smo(SmoMarkets& markets);
/// The coordinator tells the PMO when to solve, and when a clearing is over.
void handle_untimed(PmoMarket& market, const Envelope& message, Context& context);

struct MailWait {
  std::uint32_t last_phase = 0;  ///< of the agent's step before this one
  std::uint32_t phase = 0;
  double longest_s = 0;
};

/// Before a conducted step: waits for the mail of earlier phases, and hands it to the agent.
void deliver_mail(Inbox& inbox, MailWait wait, Agent& agent, Context& context);

}  // namespace compat

}  // namespace feedermarket
