#include "market/primary/newton/offer.hpp"

#include <cmath>

namespace feedermarket::primary::newton {
namespace {

/// How far above its minimum the cost, less the income, plus `weight` times the barrier is least.
double centre(const Flex& flex, double price, double weight) {
  const double range = flex.max - flex.min, curvature = 2 * flex.quadratic;
  const double at_min = price - flex.linear - curvature * (flex.min - flex.base);
  // The distance from the nearer bound solves a quadratic, given the farther bound's push.
  const bool high = at_min > curvature * range / 2;
  const double inward = high ? curvature * range - at_min : at_min;
  double distance = range / 2;
  for (int round = 0; round < 3; ++round) {
    const double push = inward - weight / (range - distance), root = std::sqrt(push * push + 4 * curvature * weight);
    distance = std::min(push > 0 ? (push + root) / (2 * curvature) : 2 * weight / (root - push), range / 2);
  }
  distance = std::max(distance, 1e-13 * range);
  return high ? range - distance : distance;
}

/// A cold start has the voltages of a feeder without load, which behind regulators are far above the true ones. A
/// restart therefore takes each voltage limit to be as far away as from the middle of a usual band.
double assumed_excess(LimitKind kind, double excess, bool restart) {
  constexpr double kSquaredVoltageSlack = 0.1;
  return restart && kind != LimitKind::kThermal ? -kSquaredVoltageSlack : excess;
}

}  // namespace

Offer::Offer(const Flex& flex, std::size_t balance, double price, double price_scale, double mu)
    : flex_(flex), balance_(balance), fixed_(flex.max - flex.min < 1e-9) {
  if (fixed_) return;
  // A range that stands for "no limit" must not weigh on the others.
  constexpr double kWidestMw = 10;
  const double range = flex.max - flex.min, worth = price_scale * std::min(range, kWidestMw);
  barrier_ = Barrier(range, centre(flex, price, mu * worth), worth, mu);
}

void Offer::stamp(double price, Front& front, Tally& tally) const {
  front.constant(balance_) -= value();
  if (q_per_p_ != 0) front.constant(balance_ + 1) -= tied_mvar();
  if (fixed_) return;
  const Barrier::Slope slope = barrier_.slope(2 * flex_.quadratic);
  front.constant(balance_) -= (price - marginal_cost()) * slope.compliance;
  front.per_mu(balance_) -= slope.pull * slope.compliance;
  front.at(balance_, balance_) -= slope.compliance;
  if (q_per_p_ != 0) {
    const double compliance = q_per_p_ * slope.compliance;
    front.constant(balance_ + 1) -= (price - marginal_cost()) * compliance;
    front.per_mu(balance_ + 1) -= slope.pull * compliance;
    front.add(balance_, balance_ + 1, -compliance);
    front.at(balance_ + 1, balance_ + 1) -= q_per_p_ * compliance;
  }
  tally.complementarity += barrier_.complementarity();
  tally.bounds += 2;
}

void Offer::step(double new_price, double mu, Tally& tally) {
  if (fixed_) return;
  const double before = barrier_.above();
  const double move = barrier_.step(new_price - marginal_cost(), 2 * flex_.quadratic, mu);
  tally.move_mw = std::max(tally.move_mw, std::abs(move));
  tally.clipped_mw += std::abs(before + move - barrier_.above());
}

SoftLimit::SoftLimit(Limit limit, const Scales& scales, double excess, double mu, double last_multiplier)
    : limit_(limit), violation_scale_(scales.violation()) {
  constexpr double kPenalty = 2000, kWarmSlackShare = 0.01;
  const bool warm = last_multiplier > 0;
  const double slack = std::max(-excess, scales.slack * (warm ? kWarmSlackShare : 1)),
               penalty = kPenalty * scales.multiplier;
  const double multiplier = std::min(std::max(mu * scales.worth_usd_per_h / slack, last_multiplier), penalty / 2);
  barrier_ = Barrier(penalty, multiplier, scales.worth_usd_per_h, mu);
  if (warm) barrier_.set_lower_multiplier(slack);
}

SoftLimit::SoftLimit(Limit limit, const Scales& scales, double excess, const BusSubproblem::Start& start,
                     double last_multiplier)
    : SoftLimit(limit, scales, assumed_excess(limit.kind, excess, start.restart), start.mu, last_multiplier) {
  multiplier_growth_ = start.multiplier_growth;
}

/// The slack of a violated limit shrinks at every step, so an undamped multiplier grows by an ever larger factor. The
/// prices then leave the range in which the linearised power flow holds.
double SoftLimit::damping(double excess) const {
  // Where a switch joins two buses at one limit, their multipliers would otherwise follow the rounding errors.
  constexpr double kLeastExcess = 1e-8;
  return multiplier_growth_ > 0 ? std::max(excess, kLeastExcess) / (multiplier_growth_ * multiplier()) : 0;
}

SoftLimit::Force SoftLimit::force(double excess, Tally& tally) const {
  tally.complementarity += barrier_.complementarity();
  tally.bounds += 2;
  tally.pressure = std::max(tally.pressure, barrier_.share());
  if (excess * violation_scale_ > tally.violation()) {
    tally.violation() = excess * violation_scale_;
    tally.violated() = limit_;
  }
  const Barrier::Slope slope = barrier_.slope(damping(excess));
  return {multiplier() + excess * slope.compliance, slope.pull * slope.compliance, slope.compliance};
}

}  // namespace feedermarket::primary::newton
