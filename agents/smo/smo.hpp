#pragma once

#include <deque>

#include "agents/settlement_cap.hpp"
#include "agents/smo/clearing_timers.hpp"
#include "agents/smo/local_market.hpp"
#include "agents/smo/negotiation.hpp"

namespace feedermarket {

/// A secondary market operator: clears the primary market with its neighbours, and its own market with its SMAs.
/// smo.cpp does the work and takes conducted steps; own_pace.cpp decides when, by its timers and its messages.
class Smo final : public Agent {
 public:
  Smo(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream);
  Smo(AgentId id, const SmoSetup& setup, const std::shared_ptr<const FeederModel>& feeder_model, Random stream)
      : Smo(id, setup, std::make_shared<AreaCache>(feeder_model), stream) {}

  void handle(const Envelope& message, Context& context) override;
  bool busy() const override { return solver_->running() || roll_call_.running(); }
  /// Throws std::bad_cast unless the solver is NST-PAC.
  const Negotiation& negotiation() const { return dynamic_cast<const Negotiation&>(*solver_); }

 private:
  /// A change of schedule, and when it comes into force.
  struct Change {
    double time_s = 0;
    std::optional<PrimaryAward> award;  ///< nothing for the baselines
    std::optional<mail::Committed> report;
  };

  void hear(const mail::Broadcast& broadcast, Context& context);
  void miss_price(Context& context);
  void listen(const step::Listen& step, Context& context);
  void take_peer_message(const Envelope& message, Context& context);
  void take_award(const mail::Award& award, Context& context);
  void take_position();
  void rewire(const step::TapUpdate& step);
  primary::Bid bid(ProfileMultipliers multipliers, double now_s) const;
  void clear(const step::Clear& step, Context& context);
  void conclude(Context& context);
  void dispatch(const step::Dispatch& step, Context& context);
  void send_setpoints(ProfileMultipliers multipliers, double valid_until_s, Context& context);
  void settle(const step::Settle& step, Context& context);

  void tick(const step::Tick& step, Context& context);
  void wake(const step::Wake& step, Context& context);
  void want_clearing(double due_s, bool scheduled);
  void lead(Context& context);
  void call_under(const Ballot& ballot);
  void answer_summons(const Envelope& message, Context& context);
  void begin(bool quorum, Context& context);
  void finish_roll_call(Context& context);
  void finish_clearing(primary::Status status, Context& context);
  void change_schedule(Change change);
  void set_timers(Context& context) const;

  AgentId id_;
  PrimaryRules rules_;
  SettlementCap settlement_cap_{rules_.surcharge_limit};
  std::optional<primary::Bid> given_bid_;
  std::vector<Misreport> misreports_;
  std::shared_ptr<AreaCache> area_cache_;
  BusIndex bus_;
  Random masks_;
  LocalMarket market_;
  RollCall roll_call_;
  TreePosition position_;  ///< for which the solver was made
  std::unique_ptr<PrimarySolver> solver_;

  mail::Broadcast broadcast_;  ///< the last heard and believed
  bool heard_pmo_ = false;
  std::optional<Suspicion> pmo_suspicion_;
  /// The clearing under way.
  std::vector<primary::Bid> bids_;
  std::vector<std::optional<Power>> counted_;
  mitigation::Coefficients coefficients_;
  std::optional<record::Cleared> open_;
  /// The award of a clearing that is not yet in force, and the award that is.
  std::optional<PrimaryAward> next_award_, award_;
  std::optional<mail::Schedule> next_schedule_;

  ClearingTimers timers_;
  std::optional<step::Tick> tick_;  ///< the last; nothing while it is conducted
  bool calling_ = false;
  std::optional<double> called_for_s_;  ///< the clearing for which it has shunned neighbours
  std::optional<double> stopped_s_;     ///< when its parent's word came
  std::optional<double> dispatch_s_, bid_s_;
  std::deque<Change> changes_;
};

}  // namespace feedermarket
