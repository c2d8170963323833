#include "agents/outcome.hpp"

namespace feedermarket {
namespace {

record::PhaseOutcome phase_outcome(const primary::PhaseResult& phase,
                                   const std::vector<primary::ConnectionPointResult>& connection_points,
                                   const primary::Bid& bid, mitigation::Coefficients coefficients) {
  record::PhaseOutcome outcome{mitigation::settlement_price(coefficients, phase.dlmp)};
  const auto add = [&](std::size_t connection_point, const primary::Flex& flex) {
    const phases::PhaseSet set = connection_points.at(connection_point).phases;
    const double share = set.has(phase.phase) ? 1.0 / set.size() : 0;
    outcome.bid_min_mw += share * flex.min;
    outcome.bid_base_mw += share * flex.base;
    outcome.bid_max_mw += share * flex.max;
  };
  for (std::size_t k = 0; k < bid.blocks.size(); ++k) add(bid.connection_points().at(k), bid.blocks[k].p);
  for (std::size_t k = 0; k < bid.fixed_at.size(); ++k)
    add(k, {bid.fixed_at[k].p_mw, bid.fixed_at[k].p_mw, bid.fixed_at[k].p_mw});
  return outcome;
}

}  // namespace

record::Cleared open_record(const mail::Broadcast& broadcast, const PrimaryRules& rules,
                            const FeederModel& feeder_model) {
  return open_record(broadcast, rules, feeder_model.x_over_r());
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
  for (const primary::PhaseResult& phase : outcome.result.phases)
    outcome.phases.push_back(phase_outcome(phase, outcome.result.connection_points(), bid, coefficients));
  for (const primary::ConnectionPointResult& connection_point : outcome.result.connection_points())
    outcome.connection_point_settlements().push_back(mitigation::settlement_price(coefficients, connection_point.dlmp));
  return outcome;
}

primary::Bid assumed_bid(const Nameplate& bus, const std::vector<Nameplate>& connection_points,
                         ProfileMultipliers multipliers) {
  primary::Bid bid{bus.assumed(multipliers)};
  for (const Nameplate& connection_point : connection_points)
    bid.fixed_at.push_back(connection_point.assumed(multipliers));
  return bid;
}

}  // namespace feedermarket
