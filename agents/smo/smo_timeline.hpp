#pragma once

// Internal: not part of the public interface.

#include <deque>
#include <optional>

#include "agents/smo/clearing_timers.hpp"
#include "agents/smo/smo_markets.hpp"

namespace feedermarket {

/// Decides when an SMO bids, clears and dispatches, from its own timers and the messages that reach it.
class SmoTimeline final : public Agent {
 public:
  /// The markets outlive it.
  explicit SmoTimeline(SmoMarkets& markets);

  void handle(const Envelope& message, Context& context) override;

 private:
  /// A change of schedule, and when it comes into force.
  struct Change {
    double time_s = 0;
    std::optional<PrimaryAward> award;  ///< nothing for the baselines
    std::optional<mail::Committed> report;
  };

  void tick(const step::Tick& step, Context& context);
  void wake(const step::Wake& step, Context& context);
  void settle(const step::Settle& step, Context& context);
  void hear(const mail::Broadcast& broadcast, Context& context);
  void take_award(const mail::Award& award, double now_s);
  void take_peer_message(const Envelope& message, Context& context);
  void want_clearing(double due_s, bool scheduled);
  void lead(Context& context);
  void call_under(const Ballot& ballot);
  void answer_summons(const Envelope& message, Context& context);
  void begin(bool quorum, Context& context);
  void finish_roll_call(Context& context);
  void finish_clearing(SmoMarkets::Result result, Context& context);
  void change_schedule(Change change);
  void report_timers(Context& context) const;

  SmoMarkets& markets_;
  const Pacing& pacing_;
  ClearingTimers timers_;
  step::Tick tick_;  ///< the last
  bool in_roll_call_ = false;
  std::optional<double> called_for_s_;  ///< the clearing for which it has shunned neighbours
  std::optional<double> stopped_s_;     ///< when its parent's word came
  std::optional<double> dispatch_s_;
  std::optional<double> bid_s_;  ///< with the central solver
  std::deque<Change> changes_;
};

}  // namespace feedermarket
