#include "agents/settlement_cap.hpp"

#include <algorithm>

namespace feedermarket {
namespace {

template <class Use>
void for_each_settlement_price(record::BusOutcome& outcome, Use use) {
  use(outcome.settlement.p_usd_per_mwh);
  for (record::PhaseOutcome& phase : outcome.phases) use(phase.settlement.p_usd_per_mwh);
  for (Price& connection_point : outcome.connection_point_settlements()) use(connection_point.p_usd_per_mwh);
}

}  // namespace

void SettlementCap::apply(record::BusOutcome& outcome, const primary::Terms& terms,
                          mitigation::Coefficients coefficients) {
  if (!limit_) return;
  const double wholesale = terms.lmp.p_usd_per_mwh - coefficients.adder_usd_per_mwh;
  double margin = limit_->at(wholesale);
  if (coefficients == mitigation::Coefficients{}) {
    double premium = 0;
    for_each_settlement_price(outcome, [&](double price) { premium = std::max(premium, price - wholesale); });
    congestion_usd_per_mwh_.erase(outcome.bus);
    if (premium > margin) congestion_usd_per_mwh_[outcome.bus] = premium;
    return;
  }
  if (const auto congested = congestion_usd_per_mwh_.find(outcome.bus); congested != congestion_usd_per_mwh_.end())
    margin = std::max(margin, congested->second);
  for_each_settlement_price(outcome, [&](double& price) { price = std::min(price, wholesale + margin); });
}

}  // namespace feedermarket
