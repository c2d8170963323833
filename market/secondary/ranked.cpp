#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "market/secondary/clearing.hpp"
#include "market/secondary/corner.hpp"
#include "market/secondary/descent.hpp"
#include "market/secondary/vertex_search.hpp"

namespace feedermarket::secondary {
namespace {

/// Up to this many movable SMAs, every vertex that stage 1's tolerance admits is listed.
constexpr std::size_t kMostEnumerated = 8;
constexpr std::size_t kVerticesOfLargeMarket = 16;
constexpr std::size_t kMostStarts = 8;
constexpr double kRounding = 1e-12;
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

/// The right side of (9).
double loosened(double optimum, double tolerance) { return optimum + (tolerance + kRounding) * std::abs(optimum); }

/// The four stages in turn. Each narrows the allowance and hands the next the points from which to start.
class RankedSolver {
 public:
  RankedSolver(const Market& market, const Model& model) : market_(market), model_(model), descent_(model) {}

  Setpoints solve(Clearing& clearing) {
    clearing.optima[0] = maximise_reliance(clearing.first_stage_gap);
    allowance_.least_reliance = -loosened(clearing.optima[0], market_.tolerance);
    clearing.optima[1] = minimise_cost();
    clearing.optima[2] = descend_from_starts(Goal::kBand);
    allowance_.least_band = -loosened(clearing.optima[2], market_.tolerance);
    thin_starts();
    clearing.optima[3] = descend_from_starts(Goal::kDisutility);
    return std::move(best_start().x);
  }

 private:
  struct Start {
    Setpoints x;
    double value = 0;
  };

  double maximise_reliance(double& gap) {
    std::array searches{VertexSearch(model_, model_.sides[0]), VertexSearch(model_, model_.sides[1])};
    enumerated_ = std::max(searches[0].movable_items(), searches[1].movable_items()) <= kMostEnumerated;
    // One side may use the tolerance of both.
    const double margin = (market_.tolerance + kRounding) * (searches[0].upper_bound() + searches[1].upper_bound());
    double reliance = 0;
    for (std::size_t s = 0; s < kSides; ++s) {
      vertices_[s] =
          searches[s].run(margin, enumerated_ ? std::numeric_limits<std::size_t>::max() : kVerticesOfLargeMarket);
      reliance += vertices_[s].front().reliance;
      if (searches[s].cut_short()) gap += std::max(searches[s].upper_bound() - vertices_[s].front().reliance, 0.0);
    }
    return -reliance;
  }

  double minimise_cost() {
    std::vector<Corner> corners = reliable_corners(model_, vertices_, allowance_.least_reliance);
    const auto cheaper = [](const Corner& a, const Corner& b) { return a.least_cost() < b.least_cost(); };
    const Corner& best = *std::min_element(corners.begin(), corners.end(), cheaper);
    Setpoints cheapest = best.setpoints(model_, best.cheapest);
    const double cost =
        enumerated_ ? total<&Item::cost>(model_, cheapest) : descent_.improve(Goal::kCost, allowance_, cheapest);
    allowance_.most_cost = loosened(cost, market_.tolerance);
    protect_budgets(cheapest);
    choose_starts(corners);
    if (starts_.empty() || !enumerated_) starts_.push_back({std::move(cheapest)});
    return cost;
  }

  /// The edge points with the widest bands are the likeliest to lie near the optimum of stage 3.
  void choose_starts(const std::vector<Corner>& corners) {
    std::vector<std::pair<const Corner*, Transfer>> points;
    for (const Corner& corner : corners) {
      if (corner.least_cost() > allowance_.most_cost) continue;
      points.emplace_back(&corner, corner.widest(model_, allowance_.most_cost));
    }
    std::stable_sort(points.begin(), points.end(), [](const auto& a, const auto& b) {
      return a.first->band + a.second.widening > b.first->band + b.second.widening;
    });
    for (const auto& [corner, transfer] : points) {
      if (starts_.size() >= kMostStarts) break;
      add_start(corner->setpoints(model_, transfer));
      if (transfer.amount > 0 && corner->cost <= allowance_.most_cost) add_start(corner->setpoints(model_, {}));
    }
  }

  void add_start(Setpoints x) {
    for (std::size_t s = 0; s < kSides; ++s) {
      if (total<&Item::cost>(model_, model_.sides[s], x) > allowance_.budgets[s]) return;
    }
    starts_.push_back({std::move(x)});
  }

  /// A budget that stage 2 keeps binds the later stages, unless no setpoints could break it.
  void protect_budgets(const Setpoints& cheapest) {
    const std::array budgets{market_.p_budget_usd_per_h, market_.q_budget_usd_per_h};
    for (std::size_t s = 0; s < kSides; ++s) {
      const Side& side = model_.sides[s];
      const double cost = total<&Item::cost>(model_, side, cheapest);
      double dearest = 0;
      for (std::size_t i = side.begin; i < side.end; ++i) {
        const Item& item = model_.items[i];
        dearest +=
            std::max({item.cost(item.low), item.cost(item.high), item.cost(std::clamp(0.0, item.low, item.high))});
      }
      if (cost <= budgets[s] + kBudgetRoundingUsdPerH && dearest > budgets[s])
        allowance_.budgets[s] = std::max(budgets[s], cost);
    }
  }

  /// Drops the starts that stage 3 left outside its tolerance, and those that it led to the same point.
  void thin_starts() {
    std::erase_if(starts_, [this](const Start& start) { return -start.value < allowance_.least_band; });
    std::stable_sort(starts_.begin(), starts_.end(), is_better);
    const auto same = [](const Start& a, const Start& b) {
      constexpr double kSameMw = 1e-9;
      return std::equal(a.x.begin(), a.x.end(), b.x.begin(),
                        [](double u, double v) { return std::abs(u - v) < kSameMw; });
    };
    starts_.erase(std::unique(starts_.begin(), starts_.end(), same), starts_.end());
  }

  double descend_from_starts(Goal goal) {
    for (Start& start : starts_) start.value = descent_.improve(goal, allowance_, start.x);
    return best_start().value;
  }

  static bool is_better(const Start& a, const Start& b) { return a.value < b.value; }
  Start& best_start() { return *std::min_element(starts_.begin(), starts_.end(), is_better); }

  const Market& market_;
  const Model& model_;
  Descent descent_;
  Allowance allowance_;
  bool enumerated_ = false;
  std::array<std::vector<Vertex>, kSides> vertices_;
  std::vector<Start> starts_;
};

}  // namespace

/// The four ranked objectives of (1).
Clearing clear_ranked(const Market& market) {
  const std::size_t count = market.participants.size();
  Clearing clearing;
  Model model;
  model.items.reserve(kSides * count);
  clearing.imbalance.p_mw = add_side(market, &Participant::p, market.target.p_mw, model, model.sides[0]);
  clearing.imbalance.q_mvar = add_side(market, &Participant::q, market.target.q_mvar, model, model.sides[1]);
  const Setpoints x = RankedSolver(market, model).solve(clearing);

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
  return clearing;
}

}  // namespace feedermarket::secondary
