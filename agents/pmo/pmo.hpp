#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// The primary market operator: publishes prices, watches its meter, and answers an attack with new coefficients.
class Pmo final : public Agent {
 public:
  Pmo(const PmoSetup& setup, std::shared_ptr<const District> district, CentralSolver central);
  void handle(const Envelope& message, Context& context) override;

 private:
  void publish(bool redispatch, Context& context);
  void read_meter(const step::Meter& step, Context& context);
  void solve(const step::Solve& step, Context& context);

  PrimaryRules rules_;
  std::shared_ptr<const District> district_;
  CentralSolver central_;
  std::optional<AgentId> wmo_;
  std::optional<Price> wholesale_price_;  ///< the last from the WMO
  bool uses_schedule_;
  mitigation::Guard guard_;
  mail::Broadcast broadcast_;
  Weather weather_;
  std::optional<double> scheduled_mw_;     ///< the answer to the last broadcast, once it has come
  std::optional<double> read_against_mw_;  ///< the schedule at the last reading
  bool market_moved_ = true, had_schedule_ = true;
  bool published_ = false, answered_ = false;      ///< since the last reading, and in answer to it
  std::vector<std::optional<primary::Bid>> bids_;  ///< by rank, with the central solver
};

}  // namespace feedermarket
