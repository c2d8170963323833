#pragma once

#include <memory>
#include <vector>

#include "agents/comms/links.hpp"
#include "agents/runtime/inbox.hpp"
#include "agents/setup.hpp"

namespace feedermarket {

/// Moves an envelope to its recipient's Host, in order per sender. The two transports implement it.
class Carrier {
 public:
  virtual ~Carrier() = default;
  /// `hold_s` is real time to wait first, in a wall-clock run.
  virtual void carry(Envelope&& envelope, double hold_s) = 0;
};

/// Runs one agent: keeps its simulated clock and its links, holds its mail until it is due, and collects its records.
class Host final : public Context {
 public:
  Host(const Setup& setup, std::unique_ptr<Agent> agent, Carrier& carrier);

  void receive(Envelope&& envelope);
  /// The agents that have no process, ascending. Their silence is simulated, and what they sent is no longer heard.
  void set_down(std::vector<AgentId> down);
  bool is_down(AgentId id) const { return std::binary_search(down_.begin(), down_.end(), id); }
  const Agent& agent() const { return *agent_; }
  /// The clock, and the effort and records since the last call.
  Report take_report();
  bool has_news() const {
    return !records_.empty() || effort_.messages + effort_.waiting_ns + effort_.computing_ns > 0;
  }

  double now_s() const override { return clock_s_; }
  void wait_until(double time_s) override;
  void compute(double iterations) override;
  Delivery send(AgentId to, Body body) override;
  Delivery send_within(double patience_s, AgentId to, Body body) override;
  void await_mail(double until_s, const std::function<bool()>& waiting) override;
  std::optional<double> times_out(AgentId peer) const override;
  void record(Record record) override { records_.push_back(std::move(record)); }

 private:
  Delivery transmit(AgentId to, Body&& body, std::optional<double> patience_s);
  void announce_arrival(AgentId to, const Body& body, double arrival_s);

  AgentId id_;
  std::unique_ptr<Agent> agent_;
  Carrier& carrier_;
  comms::Links links_;
  std::vector<AgentId> down_;
  std::uint32_t phase_ = 0;
  double clock_s_ = 0;
  Pace pace_{};                          ///< of the last step
  std::map<AgentId, double> unreached_;  ///< the neighbours that the last Begin missed, and when that will be clear
  Inbox inbox_;
  Effort effort_;
  std::vector<Record> records_;
};

}  // namespace feedermarket
