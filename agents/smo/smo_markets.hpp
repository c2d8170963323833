#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <optional>
#include <vector>

#include "agents/settlement_cap.hpp"
#include "agents/smo/local_market.hpp"
#include "agents/smo/negotiation.hpp"
#include "agents/switching/switched_feeder.hpp"

namespace feedermarket {

/// An SMO's part in the primary market and in its own secondary market. It has no timers.
class SmoMarkets {
 public:
  /// What a primary clearing has left for this SMO.
  struct Result {
    primary::Status status = primary::Status::kOptimal;
    std::optional<PrimaryAward> award;
    std::optional<mail::Committed> schedule;  ///< at the feeder head, for the PMO
  };

  SmoMarkets(AgentId id, const SmoSetup& setup, std::shared_ptr<AreaCache> area_cache, Random stream);

  AgentId id() const { return id_; }
  /// With the solver that clears the market which it is in now.
  const PrimaryRules& rules() const { return rules_; }
  std::size_t smos() const { return area_cache_->overview().smos; }
  LocalMarket& secondary() { return secondary_; }
  RollCall& roll_call() { return roll_call_; }
  PrimarySolver& solver() { return *solver_; }
  bool busy() const { return solver_->running() || roll_call_.running(); }
  /// Whether this peer message is for the roll call, and not for the solver.
  bool is_for_roll_call(const Envelope& message) const;

  /// The state of the grid for which it has its place in a market.
  const Abnormal& abnormal() const { return abnormal_; }
  /// Takes its place in the market that this state leaves it in. Returns whether it has the same source as before.
  bool move_to(const Abnormal& abnormal);
  /// Whether any source feeds its bus. If not, it is in no primary market.
  bool is_supplied() const { return !switched_ || island_ != nullptr; }
  /// The bus of the source, while it is in an island.
  std::optional<BusIndex> former() const { return island_ != nullptr ? island_->former() : std::nullopt; }
  AgentId head() const { return island_ != nullptr ? island_->smos.front() : kHead; }
  std::size_t rank() const { return island_ != nullptr ? island_->rank_of(id_) : OperatorRoster::rank_of(id_); }

  /// In the tree of SMOs.
  std::optional<AgentId> parent() const { return position_.parent; }
  std::vector<AgentId> children() const;
  /// Makes a new solver if a roll call has given this SMO other buses or another parent.
  void follow_roll_call();
  void update_taps(const step::TapUpdate& step);

  /// Returns whether it believes the broadcast.
  bool hear(const mail::Broadcast& broadcast, Context& context);
  /// Whether any broadcast has come since expect_broadcast().
  bool has_heard_pmo() const { return heard_pmo_; }
  void expect_broadcast() { heard_pmo_ = false; }
  /// Notes the PMO as silent, unless it has been heard.
  void check_pmo_was_heard(Context& context);
  /// Whether the PMO has asked for a clearing that has not yet begun.
  bool redispatch_is_due() const { return broadcast_.redispatch; }

  void begin_clearing(ProfileMultipliers forecast, double deadline_s, Context& context);
  /// Once it is no longer busy: records the clearing that has ended, if there is one. Unless it is optimal, the record
  /// has buses only `with_last_iterate`.
  std::optional<Result> conclude_clearing(bool with_last_iterate, Context& context);
  /// From the central solver. Nothing if it does not answer this SMO's bid.
  std::optional<PrimaryAward> award_from(const mail::Award& award) const;

  /// The award by which it dispatches its SMAs. Without one they get their baselines.
  bool has_award() const { return award_.has_value(); }
  void put_in_force(std::optional<PrimaryAward> award) { award_ = std::move(award); }
  void send_setpoints(ProfileMultipliers forecast, double valid_until_s, Context& context);
  void send_report(ProfileMultipliers forecast, double metered_s, Context& context);

 private:
  void make_solver();
  Solver solver_for_island() const;
  /// Hands the taps and the substation's voltage on from the feeder as it was read to the island.
  void update_island();
  primary::Bid own_bid(ProfileMultipliers forecast, double now_s) const;
  bool is_mitigating() const { return cleared_under_.coefficients != mitigation::Coefficients{}; }

  AgentId id_;
  PrimaryRules rules_;
  SettlementCap settlement_cap_{rules_.surcharge_limit};
  std::optional<primary::Bid> given_bid_;
  std::vector<Misreport> misreports_;
  Solver usual_solver_ = rules_.solver;
  std::shared_ptr<AreaCache> as_read_;
  Abnormal abnormal_;
  std::shared_ptr<const SwitchedFeeder> switched_;  ///< null in the normal state
  const IslandMarket* island_ = nullptr;            ///< its own there, which may be the substation's
  std::shared_ptr<AreaCache> area_cache_;           ///< of that island, or else `as_read_`
  BusIndex bus_;                                    ///< as that numbers it
  Random masks_;
  LocalMarket secondary_;
  RollCall roll_call_;
  TreePosition position_;                                 ///< for which the solver was made
  mutable std::optional<std::vector<AgentId>> children_;  ///< at that position, once asked for
  std::unique_ptr<PrimarySolver> solver_;

  mail::Broadcast broadcast_;  ///< the last heard and believed
  bool heard_pmo_ = false;
  std::optional<Suspicion> pmo_suspicion_;

  /// The clearing under way.
  std::vector<primary::Bid> bids_;
  std::vector<std::optional<Power>> counted_;
  mail::Broadcast cleared_under_;
  std::optional<record::Cleared> open_;

  std::optional<PrimaryAward> award_;
  std::vector<double> shed_shares_;  ///< as it last set them
};

}  // namespace feedermarket
