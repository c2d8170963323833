#include "market/secondary/clearing.hpp"

#include <cmath>
#include <stdexcept>

namespace feedermarket::secondary {
namespace {

bool is_sound(const Offer& offer) {
  return std::isfinite(offer.base + offer.min + offer.max + offer.disutility + offer.tariff_min + offer.tariff_max +
                       offer.cost) &&
         offer.min <= offer.max && offer.tariff_min <= offer.tariff_max && offer.disutility >= 0;
}

void check(const Market& market) {
  bool sound = std::isfinite(market.target.p_mw + market.target.q_mvar + market.tolerance) && market.tolerance >= 0 &&
               !std::isnan(market.p_budget_usd_per_h) && !std::isnan(market.q_budget_usd_per_h);
  for (const Participant& sma : market.participants) {
    sound = sound && is_sound(sma.p) && is_sound(sma.q) && std::isfinite(sma.score) && sma.score >= 0 &&
            std::isfinite(sma.reliability);
  }
  if (!sound)
    throw std::invalid_argument("a secondary market needs finite values, ordered limits and no negative weight");
}

}  // namespace

Clearing clear(const Market& market) {
  check(market);
  return rule_sets()[market.rules](market);
}

}  // namespace feedermarket::secondary
