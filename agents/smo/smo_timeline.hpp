#pragma once

// Internal: not part of the public interface.

#include <deque>
#include <optional>
#include <vector>

#include "agents/smo/clearing_timers.hpp"
#include "agents/smo/smo_markets.hpp"
#include "agents/smo/switchgear.hpp"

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

  /// The wait for offers and the price at the start of a secondary interval.
  struct Opening {
    double start_s = 0;
    std::optional<double> can_bid_s;
    std::optional<double> can_dispatch_s;
  };
  /// The wait for the SMAs' readings.
  struct Metering {
    double time_s = 0;
    bool awaits_readings = false;
    bool scores = false;
    bool reports = false;
  };
  /// A reason to clear the primary market.
  struct Reason {
    double due_s = 0;
    bool scheduled = true;
  };

  void tick(const step::Tick& step, Context& context);
  bool lacks_mail_of_interval(const Context& context);
  void open_interval(Context& context);
  void wake(const step::Wake& step, Context& context);
  void settle(const step::Settle& step, Context& context);
  bool lacks_readings(const Context& context);
  void bill(Context& context);
  void hear(const mail::Broadcast& broadcast, Context& context);
  void take_award(const mail::Award& award, double now_s);
  void take_peer_message(const Envelope& message, Context& context);
  /// Moves to another market if what it knows of the grid calls for that.
  void follow_grid(double now_s);
  /// Learns from the ballot. If it knows more than the leader, it says so and returns false.
  bool agrees_on_grid(const Ballot& ballot, Context& context);
  void want_clearing(double due_s, bool scheduled);
  void lead(Context& context);
  void call_under(const Ballot& ballot);
  void answer_summons(const Envelope& message, Context& context);
  void begin(bool quorum, Context& context);
  void finish_roll_call(Context& context);
  void finish_clearing(SmoMarkets::Result result, Context& context);
  void change_schedule(Change change);
  std::optional<double> lapse_s() const;
  void report_timers(Context& context) const;

  SmoMarkets& markets_;
  const Pacing& pacing_;
  ClearingTimers timers_;
  SmoSwitchgear switchgear_;
  std::optional<double> switched_until_s_;  ///< a trip before this is put down to a switching
  step::Tick tick_;                         ///< the last
  Opening opening_;
  Metering metering_;
  std::vector<Reason> postponed_;  ///< they arose during a clearing, which therefore does not answer them
  bool in_roll_call_ = false;
  std::optional<double> called_for_s_;  ///< the clearing for which it has shunned neighbours
  std::optional<double> stopped_s_;     ///< when its parent's word came
  std::optional<double> dispatch_s_;
  std::optional<double> bid_s_;  ///< with the central solver
  std::deque<Change> changes_;
};

}  // namespace feedermarket
