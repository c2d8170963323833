#include "market/secondary/descent.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::secondary {
namespace {

constexpr double kAny = Allowance::kAny;
constexpr int kMostRounds = 50;
constexpr double kLeastRelativeGain = 1e-6;

/// A balance pins an item unless another one can make up for it.
bool can_move(const Model& model) {
  return std::any_of(model.sides.begin(), model.sides.end(), [&](const Side& side) {
    int free = 0;
    for (std::size_t i = side.begin; i < side.end; ++i) free += model.items[i].width() > 0 ? 1 : 0;
    return free > 1;
  });
}

}  // namespace

double Descent::improve(Goal goal, const Allowance& allowance, Setpoints& x) {
  double value = objective(goal, x);
  if (!can_move(model_)) return value;
  for (int round = 0; round < kMostRounds; ++round) {
    solve_tangent_program(goal, allowance, x);
    const double before = value;
    value = objective(goal, x);
    if (before - value <= kLeastRelativeGain * std::abs(value)) break;
  }
  return value;
}

double Descent::objective(Goal goal, const Setpoints& x) const {
  if (goal == Goal::kCost) return total<&Item::cost>(model_, x);
  return goal == Goal::kBand ? -total<&Item::band>(model_, x) : total<&Item::disutility>(model_, x);
}

// The rows are the two balances, reliance, and then those of cost, budgets and band that the allowance limits.
void Descent::add_pieces(Goal goal, const Allowance& allowance, const Setpoints& x) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Item& item = model_.items[i];
    const std::size_t side = i < model_.sides[0].end ? 0 : 1;
    const double tariff = item.tariff(x[i]);
    const auto add_piece = [&](double from, double to, double band_slope) {
      if (to <= from) return;
      const double at = std::clamp(x[i], from, to);
      Simplex::Column column{at - from, to - from, goal == Goal::kCost ? tariff : -band_slope};
      if (goal == Goal::kDisutility) {
        column.curvature = 2 * item.offer.disutility;
        column.slope = column.curvature * (at - item.offer.base);
      }
      std::size_t row = kSides;
      column.rows[side] = 1;
      column.rows[row++] = -item.reliance_slope(x[i]);
      if (allowance.most_cost < kAny) column.rows[row++] = tariff;
      for (std::size_t s = 0; s < kSides; ++s) {
        if (allowance.budgets[s] < kAny) column.rows[row++] = s == side ? tariff : 0;
      }
      if (allowance.least_band > -kAny) column.rows[row] = -band_slope;
      simplex_.add_column(column);
      pieces_.push_back({i, column.value});
    };
    const double middle = std::clamp((item.offer.min + item.offer.max) / 2, item.low, item.high);
    add_piece(item.low, middle, 1);
    add_piece(middle, item.high, -1);
  }
}

void Descent::solve_tangent_program(Goal goal, const Allowance& allowance, Setpoints& x) {
  simplex_.reset();
  simplex_.reserve(2 * x.size());
  pieces_.clear();
  pieces_.reserve(2 * x.size());
  add_pieces(goal, allowance, x);
  for (std::size_t s = 0; s < kSides; ++s) simplex_.add_equality();
  simplex_.add_inequality(total<&Item::reliance>(model_, x) - allowance.least_reliance);
  if (allowance.most_cost < kAny) simplex_.add_inequality(allowance.most_cost - total<&Item::cost>(model_, x));
  for (std::size_t s = 0; s < kSides; ++s) {
    if (allowance.budgets[s] == kAny) continue;
    simplex_.add_inequality(allowance.budgets[s] - total<&Item::cost>(model_, model_.sides[s], x));
  }
  if (allowance.least_band > -kAny) simplex_.add_inequality(total<&Item::band>(model_, x) - allowance.least_band);
  simplex_.minimise();

  for (std::size_t k = 0; k < pieces_.size(); ++k) x[pieces_[k].item] += simplex_.value(k) - pieces_[k].start_value;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], model_.items[i].low, model_.items[i].high);
}

}  // namespace feedermarket::secondary
