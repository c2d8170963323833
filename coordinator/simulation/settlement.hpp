#pragma once

#include "agents/setup.hpp"

namespace feedermarket {

/// By agent id; nothing for the PMO or for an SMO that is down.
using Settlements = std::vector<std::optional<record::Settled>>;

/// The mean price at which the SMOs settle, weighted by their loads' ratings; `lmp` if none does.
double price_paid(const AgentRoster& roster, const Settlements& settled, Price lmp);

/// What the PMO takes in beyond its usual surplus while it mitigates.
class Rebate {
 public:
  explicit Rebate(double loss_weight) : loss_weight_(loss_weight) {}

  /// In $/h, for each cycle in turn.
  double of(const Settlements& settled, const record::Watched& watched, Price lmp, Power import);

 private:
  double loss_weight_;
  /// Of the last cycle without alarm. It comes mostly from pricing losses, and so is kept as a multiple of their price.
  double usual_surplus_mw_ = 0;
};

}  // namespace feedermarket
