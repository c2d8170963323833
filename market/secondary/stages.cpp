#include "market/secondary/stages.hpp"

#include <cmath>

#include "market/secondary/descent.hpp"

namespace feedermarket::secondary {
namespace {

/// A budget counts as kept within a millionth of a cent an hour.
constexpr double kBudgetRoundingUsdPerH = 1e-8;

/// Appends the items of P or of Q and returns the part of the target that they cannot reach.
double add_side(const Market& market, Offer Participant::*part, double target, Model& model, Side& side) {
  double least = 0;
  double most = 0;
  double at_rest = 0;
  for (const Participant& sma : market.participants) {
    const Offer& offer = sma.*part;
    least += offer.min;
    most += offer.max;
    at_rest += std::clamp(offer.base, offer.min, offer.max);
  }
  const double sum = std::clamp(target, least, most);
  side.begin = model.items.size();
  double sum_of_lows = 0;
  for (const Participant& sma : market.participants) {
    const Offer& offer = sma.*part;
    Item item{offer, sma.score, offer.min, offer.max};
    if (market.rules == Rules::kPractical) {
      const double rest = std::clamp(offer.base, offer.min, offer.max);
      if (sum >= at_rest) item.low = rest;
      if (sum <= at_rest) item.high = rest;
    }
    sum_of_lows += item.low;
    model.items.push_back(item);
  }
  side.end = model.items.size();
  side.excess = sum - sum_of_lows;
  return target - sum;
}

}  // namespace

Model model_of(const Market& market, Clearing& clearing) {
  Model model;
  model.items.reserve(kSides * market.participants.size());
  clearing.imbalance.p_mw = add_side(market, &Participant::p, market.target.p_mw, model, model.sides[0]);
  clearing.imbalance.q_mvar = add_side(market, &Participant::q, market.target.q_mvar, model, model.sides[1]);
  return model;
}

double loosened(double optimum, double tolerance) { return optimum + (tolerance + 1e-12) * std::abs(optimum); }

std::array<double, kSides> kept_budgets(const Market& market, const Model& model, const Setpoints& cheapest) {
  std::array budgets{market.p_budget_usd_per_h, market.q_budget_usd_per_h};
  for (std::size_t s = 0; s < kSides; ++s) {
    const Side& side = model.sides[s];
    const double cost = total<&Item::cost>(model, side, cheapest);
    double dearest = 0;
    for (std::size_t i = side.begin; i < side.end; ++i) {
      const Item& item = model.items[i];
      dearest += std::max({item.cost(item.low), item.cost(item.high), item.cost(std::clamp(0.0, item.low, item.high))});
    }
    const bool binds = cost <= budgets[s] + kBudgetRoundingUsdPerH && dearest > budgets[s];
    budgets[s] = binds ? std::max(budgets[s], cost) : Allowance::kAny;
  }
  return budgets;
}

void award(const Market& market, const Model& model, const Setpoints& x, Clearing& clearing) {
  const std::size_t count = market.participants.size();
  clearing.awards.reserve(count);
  for (std::size_t j = 0; j < count; ++j) {
    const Item& p = model.items[j];
    const Item& q = model.items[count + j];
    const Power at{x[j], x[count + j]};
    clearing.awards.push_back({at, {p.band(at.p_mw), q.band(at.q_mvar)}, {p.tariff(at.p_mw), q.tariff(at.q_mvar)}});
  }
  clearing.within_budget =
      total<&Item::cost>(model, model.sides[0], x) <= market.p_budget_usd_per_h + kBudgetRoundingUsdPerH &&
      total<&Item::cost>(model, model.sides[1], x) <= market.q_budget_usd_per_h + kBudgetRoundingUsdPerH;
}

}  // namespace feedermarket::secondary
