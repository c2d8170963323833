#include "agents/outcome.hpp"

#include "agents/settlement_cap.hpp"

namespace feedermarket {
namespace {

record::PhaseOutcome phase_outcome(const primary::PhaseResult& phase,
                                   const std::vector<primary::ConnectionPointResult>& connection_points,
                                   const primary::Bid& bid, mitigation::Coefficients coefficients) {
  record::PhaseOutcome outcome{mitigation::settlement_price(coefficients, phase.dlmp)};
  const auto add = [&](std::size_t connection_point, const primary::Flex& flex) {
    const phases::PhaseSet set = connection_points.at(connection_point).phases;
    const double share = set.has(phase.phase) ? connection_points[connection_point].voltage_factors.p / set.size() : 0;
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
  const mitigation::Coefficients common = broadcast.own ? mitigation::Coefficients{} : broadcast.coefficients;
  const primary::Terms asked = mitigation::apply(common, {broadcast.lmp, rules.loss_weight});
  record::Cleared cleared;
  cleared.terms = primary::with_costly_losses(asked, x_over_r);
  cleared.loss_weight_raised = cleared.terms.loss_weight > asked.loss_weight;
  return cleared;
}

record::Cleared open_island_record(Price lmp, const PrimaryRules& rules) {
  return {.terms = {lmp, rules.loss_weight, true}};
}

record::BusOutcome bus_outcome(BusIndex bus, primary::BusResult result, const primary::Bid& bid,
                               mitigation::Coefficients coefficients, bool assumed) {
  const Price settlement = mitigation::settlement_price(coefficients, result.dlmp);
  record::BusOutcome outcome{bus,    std::move(result), settlement, bid.fixed.p_mw, bid.fixed.p_mw, bid.fixed.p_mw,
                             assumed};
  // The bids are shown at the voltages of the result, as its injection is.
  const std::vector<primary::ConnectionPointResult>& points = outcome.result.connection_points();
  const auto add = [&](double factor, const primary::Flex& flex) {
    outcome.bid_min_mw += factor * flex.min;
    outcome.bid_base_mw += factor * flex.base;
    outcome.bid_max_mw += factor * flex.max;
  };
  for (std::size_t k = 0; k < bid.blocks.size(); ++k)
    add(points.empty() ? 1 : points.at(bid.connection_points().at(k)).voltage_factors.p, bid.blocks[k].p);
  for (std::size_t k = 0; k < std::min(bid.fixed_at.size(), points.size()); ++k) {
    const double fixed_mw = bid.fixed_at[k].p_mw;
    add(points[k].voltage_factors.p - 1, {fixed_mw, fixed_mw, fixed_mw});
  }
  for (const primary::PhaseResult& phase : outcome.result.phases)
    outcome.phases.push_back(phase_outcome(phase, outcome.result.connection_points(), bid, coefficients));
  for (const primary::ConnectionPointResult& connection_point : outcome.result.connection_points())
    outcome.connection_point_settlements().push_back(mitigation::settlement_price(coefficients, connection_point.dlmp));
  return outcome;
}

record::BusOutcome outcome_under(const mail::Broadcast& broadcast, BusIndex bus, primary::BusResult result,
                                 const primary::Bid& bid, bool assumed) {
  record::BusOutcome outcome =
      bus_outcome(bus, std::move(result), bid, broadcast.own.value_or(broadcast.coefficients), assumed);
  if (!broadcast.own) return outcome;
  // An SMO's own adder is not in the d-LMP.
  const double adder_usd_per_mwh = broadcast.own->adder_usd_per_mwh / broadcast.own->delta;
  for_each_settlement_price(outcome, [&](double& price) { price += adder_usd_per_mwh; });
  return outcome;
}

primary::Bid bid_under(const mail::Broadcast& broadcast, primary::Bid bid) {
  if (broadcast.own) return mitigation::apply_own(*broadcast.own, std::move(bid));
  return mitigation::apply(broadcast.coefficients, std::move(bid));
}

double effective_price_usd_per_mwh(const mail::Broadcast& broadcast) {
  const mitigation::Coefficients in_effect = broadcast.own.value_or(broadcast.coefficients);
  return (broadcast.lmp.p_usd_per_mwh + in_effect.adder_usd_per_mwh) / in_effect.delta;
}

primary::Bid assumed_bid(const Nameplate& bus, const std::vector<Nameplate>& connection_points,
                         ProfileMultipliers multipliers) {
  primary::Bid bid{bus.assumed(multipliers)};
  for (const Nameplate& connection_point : connection_points)
    bid.fixed_at.push_back(connection_point.assumed(multipliers));
  return bid;
}

}  // namespace feedermarket
