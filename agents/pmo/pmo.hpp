#pragma once

#include "agents/settlement_cap.hpp"
#include "agents/setup.hpp"

namespace feedermarket {

/// The primary market operator: publishes prices, watches its meter, and answers an attack with new coefficients.
class Pmo final : public Agent {
 public:
  Pmo(const PmoSetup& setup, std::shared_ptr<const FeederModel> feeder_model, CentralSolver central,
      OwnCode* own_code = nullptr);
  void handle(const Envelope& message, Context& context) override;

 private:
  void open_interval(const step::Publish& step, Context& context);
  void take_schedule(const mail::Committed& schedule, double now_s);
  void take_bid(AgentId smo, const primary::Bid& bid, double now_s);
  void wake(Context& context);
  void publish(bool redispatch, Context& context);
  bool is_settled(double import_mw, double now_s);
  void read_meter(const step::Meter& step, Context& context);
  void solve(const step::Solve& step, Context& context);

  PrimaryRules rules_;
  SettlementCap settlement_cap_{rules_.surcharge_limit};  ///< with the central solver
  std::shared_ptr<const FeederModel> feeder_model_;
  CentralSolver central_;
  std::optional<AgentId> wmo_;
  std::optional<Price> wholesale_price_;  ///< the last from the WMO
  bool uses_schedule_;
  double tolerance_;
  mitigation::IncidentManager incident_manager_;
  mail::Broadcast broadcast_;
  ProfileMultipliers multipliers_;
  std::optional<double> scheduled_mw_;     ///< the answer to the last broadcast, once it has come
  std::optional<double> read_against_mw_;  ///< the schedule at the last reading
  bool market_moved_ = true, had_schedule_ = true;
  bool published_ = false, answered_ = false;      ///< since the last reading, and in answer to it
  std::vector<std::optional<primary::Bid>> bids_;  ///< by rank, with the central solver
  std::vector<phases::Section> sections_;

  /// At its own pace.
  bool own_pace_ = false, has_new_price_ = false, awaits_meter_ = false;
  double summoned_s_ = 0;            ///< when the SMOs were due to start the last clearing that it asked for
  std::optional<double> settled_s_;  ///< when it will take that clearing to be over and carried out
  std::optional<double> solve_s_;
  std::optional<double> last_seen_mw_, asked_at_mw_;
};

}  // namespace feedermarket
