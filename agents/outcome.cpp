#include "agents/outcome.hpp"

namespace feedermarket {

record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules, const District& district) {
  return open_record(broadcast, rules, district.x_over_r());
}

record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const std::vector<double>& x_over_r) {
  const primary::Terms asked = mitigation::apply(broadcast.coefficients, {broadcast.lmp, rules.loss_weight});
  record::Cleared cleared;
  cleared.terms = primary::with_costly_losses(asked, x_over_r);
  cleared.loss_weight_raised = cleared.terms.loss_weight > asked.loss_weight;
  return cleared;
}

record::BusOutcome bus_outcome(BusIndex bus, primary::BusResult result, const primary::Bid& bid,
                               mitigation::Coefficients coefficients, bool assumed) {
  const Price settlement = mitigation::settlement_price(coefficients, result.dlmp);
  record::BusOutcome outcome{bus,    std::move(result), settlement, bid.fixed.p_mw, bid.fixed.p_mw, bid.fixed.p_mw,
                             assumed};
  for (const primary::Block& block : bid.blocks) {
    outcome.bid_min_mw += block.p.min;
    outcome.bid_base_mw += block.p.base;
    outcome.bid_max_mw += block.p.max;
  }
  return outcome;
}

}  // namespace feedermarket
