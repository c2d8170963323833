#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "market/secondary/clearing.hpp"
#include "market/secondary/corner.hpp"
#include "market/secondary/descent.hpp"
#include "market/secondary/stages.hpp"
#include "market/secondary/vertex_search.hpp"

namespace feedermarket::secondary {
namespace {

/// Up to this many movable SMAs, every vertex that stage 1's tolerance admits is listed.
constexpr std::size_t kMostEnumerated = 8;
constexpr std::size_t kVerticesOfLargeMarket = 16;
constexpr std::size_t kMostStarts = 8;
constexpr double kRounding = 1e-12;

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
    allowance_.budgets = kept_budgets(market_, model_, cheapest);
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

/// The four ranked objectives of docs/methods/secondary-market.md.
Clearing clear_ranked(const Market& market) {
  Clearing clearing;
  const Model model = model_of(market, clearing);
  award(market, model, RankedSolver(market, model).solve(clearing), clearing);
  return clearing;
}

}  // namespace feedermarket::secondary
