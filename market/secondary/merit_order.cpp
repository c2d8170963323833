#include <algorithm>
#include <cmath>

#include "market/secondary/descent.hpp"
#include "market/secondary/stages.hpp"

namespace feedermarket::secondary {
namespace {

/// An offer's cost over its SMA's reliability. A gain from moving shrinks likewise, so that no unreliable SMA is
/// preferred for it.
class WeightedOffer {
 public:
  WeightedOffer(const Offer& offer, double reliability) : offer_(offer) {
    constexpr double kLeastReliability = 0.05;
    const double weight = 1 / std::clamp(reliability, kLeastReliability, 1.0);
    premium_ = (weight - 1) * std::abs(offer.cost);
    slope_ = 2 * weight * offer.disutility;
  }

  double cost(double x) const {
    const double move = x - offer_.base;
    return offer_.cost * move + premium_ * std::abs(move) + slope_ / 2 * move * move;
  }

  /// The prices between which its response is linear.
  void add_kinks(std::vector<double>& prices) const {
    for (const double limit : {offer_.min, offer_.max})
      prices.push_back(offer_.cost + std::copysign(premium_, limit - offer_.base) + slope_ * (limit - offer_.base));
    prices.insert(prices.end(), {offer_.cost - premium_, offer_.cost + premium_});
  }

  /// The least or the most that it would inject at this price. They differ only where its cost is linear.
  double response(double price, bool most) const {
    const double up = price - (offer_.cost + premium_), down = price - (offer_.cost - premium_);
    if (slope_ > 0)
      return std::clamp(offer_.base + (std::max(up, 0.0) + std::min(down, 0.0)) / slope_, offer_.min, offer_.max);
    if (most ? up >= 0 : up > 0) return offer_.max;
    return (most ? down < 0 : down <= 0) ? offer_.min : std::clamp(offer_.base, offer_.min, offer_.max);
  }

 private:
  Offer offer_;
  double premium_ = 0, slope_ = 0;
};

/// Stage 1 for P or Q: all respond to the one price at which they add up to the target. Then narrows each item to what
/// it would do within the tolerance of that price. Returns the weighted cost.
double share_at_least_cost(const Market& market, const Side& side, Model& model, Setpoints& x) {
  std::vector<WeightedOffer> offers;
  std::vector<double> kinks;
  offers.reserve(side.end - side.begin);
  kinks.reserve(4 * offers.capacity());
  double target = side.excess;
  for (std::size_t i = side.begin; i < side.end; ++i) {
    offers.emplace_back(model.items[i].offer, market.participants[i - side.begin].reliability).add_kinks(kinks);
    target += model.items[i].low;
  }
  std::sort(kinks.begin(), kinks.end());
  const auto sum = [&](double price, bool most) {
    double total_mw = 0;
    for (const WeightedOffer& offer : offers) total_mw += offer.response(price, most);
    return total_mw;
  };
  const auto upper =
      std::partition_point(kinks.begin(), kinks.end() - 1, [&](double price) { return sum(price, true) < target; });
  // The target lies on the slope up to this kink, or within the step at it.
  const bool on_slope = upper != kinks.begin() && sum(*upper, false) > target;
  const double from = on_slope ? *(upper - 1) : *upper, least = sum(from, on_slope), most = sum(*upper, !on_slope);
  const double share = most > least ? std::clamp((target - least) / (most - least), 0.0, 1.0) : 0;
  const double price = std::lerp(from, *upper, share), margin = market.tolerance * std::abs(price);

  double cost = 0;
  for (std::size_t i = side.begin; i < side.end; ++i) {
    const WeightedOffer& offer = offers[i - side.begin];
    x[i] = std::lerp(offer.response(from, on_slope), offer.response(*upper, !on_slope), share);
    cost += offer.cost(x[i]);
    Item& item = model.items[i];
    item.low = std::min(x[i], offer.response(price - margin, false));
    item.high = std::max(x[i], offer.response(price + margin, true));
    item.score = 0;  // the flexibility objective plays no part in the later stages
  }
  return cost;
}

}  // namespace

/// The ranked objectives, with the SMAs' cost over their reliability in place of the flexibility objective.
Clearing clear_merit_order(const Market& market) {
  Clearing clearing;
  Model model = model_of(market, clearing);
  Setpoints x(model.items.size());
  if (x.empty()) return clearing;
  for (const Side& side : model.sides) clearing.optima[0] += share_at_least_cost(market, side, model, x);

  Descent descent(model);
  Allowance allowance{.least_reliance = 0};
  clearing.optima[1] = descent.improve(Goal::kCost, allowance, x);
  allowance.most_cost = loosened(clearing.optima[1], market.tolerance);
  allowance.budgets = kept_budgets(market, model, x);
  clearing.optima[2] = descent.improve(Goal::kBand, allowance, x);
  allowance.least_band = -loosened(clearing.optima[2], market.tolerance);
  clearing.optima[3] = descent.improve(Goal::kDisutility, allowance, x);
  award(market, model, x, clearing);
  return clearing;
}

}  // namespace feedermarket::secondary
