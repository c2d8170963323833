#include "coordinator/simulation/settlement.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket {

double price_paid(const AgentRoster& roster, const Settlements& settled, Price lmp) {
  double load_mw = 0, usd_per_h = 0;
  for (std::size_t smo = 0; smo < settled.size(); ++smo) {
    const std::optional<record::Settled>& round = settled[smo];
    if (!round || !round->price) continue;
    const double mw =
        std::abs(roster.feeder_model()->data().nameplates[roster.feeder_model()->bus_of(agent_at(smo))].load.p_mw);
    load_mw += mw;
    usd_per_h += mw * round->price->p_usd_per_mwh;
  }
  return load_mw > 0 ? usd_per_h / load_mw : lmp.p_usd_per_mwh;
}

double Rebate::of(const Settlements& settled, const record::Watched& watched, Price lmp, Power import) {
  bool mitigating = watched.coefficients != mitigation::Coefficients{}, all_settled = true;
  double surplus_usd_per_h = -usd_per_hour(lmp, import);
  for (std::size_t smo = 1; smo < settled.size(); ++smo) {
    const std::optional<record::Settled>& round = settled[smo];
    all_settled = all_settled && round;
    if (round) {
      surplus_usd_per_h -= round->paid_usd_per_h;
      mitigating = mitigating || round->mitigating;
    }
  }
  const double loss_price = std::max(std::abs(lmp.p_usd_per_mwh) + loss_weight_, 1.0);
  if (mitigating) return std::max(surplus_usd_per_h - usual_surplus_mw_ * loss_price, 0.0);
  if (all_settled && !watched.alarm) usual_surplus_mw_ = std::max(surplus_usd_per_h, 0.0) / loss_price;
  return 0;
}

}  // namespace feedermarket
