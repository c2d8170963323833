#pragma once

// Internal: not part of the public interface.

#include <optional>

#include "agents/pmo/pmo_market.hpp"
#include "agents/pmo/restorer.hpp"

namespace feedermarket {

/// Decides when the PMO solves the market and when it trusts its meter, from its own timers and its mail.
class PmoTimeline {
 public:
  explicit PmoTimeline(PmoMarket market);

  void handle(const Envelope& message, Context& context);
  PmoMarket& market() { return market_; }

 private:
  void open_interval(const step::Publish& step, Context& context);
  void take_wholesale_price(Price lmp);
  void take_schedule(const mail::Committed& schedule, double now_s);
  void take_bid(AgentId smo, const primary::Bid& bid, double now_s);
  void wake(Context& context);
  void read_meter(const step::Meter& step, Context& context);
  std::optional<double> next_reading_s(double now_s) const;
  void take_switch_states(AgentId from, const std::vector<ElementState>& states, double now_s);
  /// Clears the market anew if the grid has changed, and goes on with the restoration.
  void follow_grid(Context& context);
  /// Whether a step of the meter has just come that the SMOs may yet report as a switching.
  bool awaits_switch_states(double import_mw, double now_s);
  /// Sets the timers after a broadcast.
  void await_clearing(bool redispatch, double now_s);
  /// Whether the last clearing can be taken to be over and carried out.
  bool is_settled(double import_mw, double now_s);

  PmoMarket market_;
  Pacing pacing_;
  bool is_peer_to_peer_;
  bool has_new_price_ = false;
  bool awaits_meter_ = false;
  double summoned_s_ = 0;            ///< when the SMOs were due to start the last clearing that it asked for
  std::optional<double> settled_s_;  ///< when it will take that clearing to be over and carried out
  std::optional<double> solve_s_;    ///< with the central solver
  std::optional<double> last_seen_mw_;
  std::optional<double> asked_at_mw_;  ///< the import when it asked for the last re-dispatch

  std::optional<SwitchTelemetry> switches_;  ///< from the first word of a switch's state on
  Restorer restorer_;
  std::optional<double> switched_until_s_;  ///< the import says nothing of an attack before this
  std::optional<double> inverters_back_s_;  ///< before this, a fall of the import may be inverters returning
  std::optional<double> states_due_s_;      ///< by when a step of the meter will have been reported
};

}  // namespace feedermarket
