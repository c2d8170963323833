#pragma once

#include <functional>

#include "agents/runtime/engine.hpp"
#include "agents/runtime/host.hpp"
#include "agents/setup.hpp"

namespace feedermarket {

/// All agents in this process, on in-memory queues.
class InProcessEngine final : public Engine, private Carrier {
 public:
  InProcessEngine(AgentRoster roster, Solvers solvers);

  std::vector<Report> run_phase(std::vector<Envelope> steps) override;
  void crash(AgentId id) override;
  void restart(AgentId id) override;

  /// Sees every message between agents as it is sent, and drops it by returning false.
  void set_tap(std::function<bool(const Envelope&)> tap) { tap_ = std::move(tap); }
  const Agent& agent(AgentId id) const { return hosts_[index(id)]->agent(); }

 private:
  void carry(Envelope&& envelope, double hold_s) override;
  void take_turns();
  void start(AgentId id);
  void tell_who_is_down();

  AgentRoster roster_;
  Solvers solvers_;
  std::vector<std::unique_ptr<Host>> hosts_;
  std::vector<std::vector<Envelope>> queues_;  ///< by recipient
  std::vector<std::size_t> with_mail_;
  std::function<bool(const Envelope&)> tap_;
};

}  // namespace feedermarket
