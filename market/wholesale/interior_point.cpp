#include "market/wholesale/interior_point.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

constexpr double kAimedGap = 1e-12, kUsefulGap = 1e-7;
/// In which the gap does not halve.
constexpr int kMostStalledSteps = 20;
/// Prices that start too low stall the path, and those that start too high cost a step or two.
constexpr double kFirstPriceFactor = 100;
constexpr double kShareOfLongestStep = 0.995;

/// One finite bound on a variable or on a row's sum.
struct Bound {
  std::size_t item;
  double sign;  ///< of a move away from it
  double room, price;
  double room_step = 0, price_step = 0;
};

/// The items are the variables, then the sums of the rows. Every item stays strictly within its bounds, while the sums
/// come to agree with the variables only in the end.
class Path {
 public:
  Path(const Program& program, SaddleSystem& system)
      : program_(program), variables_(program.variables.size()), system_(system) {
    double dearest = 1;
    for (const Program::Variable& variable : program.variables) {
      add_item(variable.low, variable.high, 0);
      dearest = std::max(dearest, std::abs(variable.cost));
    }
    for (const Program::Row& row : program.rows) {
      double sum = 0;
      for (const Term& term : row.terms) sum += term.coefficient * values_[term.variable];
      add_item(row.low, row.high, sum);
    }
    duals_.resize(values_.size());
    double mean_log = 0;
    for (const Bound& bound : bounds_) mean_log += std::log(bound.room) / static_cast<double>(bounds_.size());
    for (Bound& bound : bounds_) bound.price = kFirstPriceFactor * dearest * std::exp(mean_log) / bound.room;
    measure();
  }

  /// The duality gap, as a share of the objective.
  double gap() const { return products(0, 0) / (1 + std::abs(objective_)); }

  bool advance() {
    std::vector<double> diagonal(values_.size());
    for (const Bound& bound : bounds_) diagonal[bound.item] += bound.price / bound.room;
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const double curvature = fixed_[k] ? SaddleSystem::kRigid : std::max(diagonal[k], 1 / SaddleSystem::kRigid);
      diagonal[k] = k < variables_ ? curvature + 2 * program_.variables[k].quadratic : -1 / curvature;
    }
    if (!system_.factorise(diagonal)) return false;

    for (Bound& bound : bounds_) bound.room_step = bound.price_step = 0;
    aim(diagonal, 0);
    const double now = products(0, 0), shrink = products(primal_length(1), dual_length(1)) / now;
    aim(diagonal, std::pow(shrink, 3) * now / static_cast<double>(bounds_.size()));

    const double primal = primal_length(kShareOfLongestStep), dual = dual_length(kShareOfLongestStep);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      values_[k] += primal * value_steps_[k];
      duals_[k] += dual * dual_steps_[k];
    }
    for (Bound& bound : bounds_) {
      bound.room += primal * bound.room_step;
      bound.price += dual * bound.price_step;
    }
    measure();
    return std::isfinite(gap());
  }

  Estimate estimate() const {
    Estimate all{unknowns(), std::vector<Standing>(values_.size())};
    for (std::size_t k = 0; k < values_.size(); ++k) all.standings[k].hold = fixed_[k] ? kInfinity : 0;
    for (const Bound& bound : bounds_) {
      Standing& standing = all.standings[bound.item];
      if (bound.price / bound.room > standing.hold) standing = {bound.sign < 0, bound.price / bound.room};
    }
    return all;
  }

 private:
  /// It starts midway, or else at least as far inside its one bound as the guess is from that.
  void add_item(double low, double high, double guess) {
    double value = guess;
    if (std::isfinite(low)) value = low + 1 + std::abs(guess - low);
    if (std::isfinite(high)) value = std::isfinite(low) ? (low + high) / 2 : high - 1 - std::abs(high - guess);
    if (low < high && std::isfinite(low)) bounds_.push_back({values_.size(), 1, value - low, 0});
    if (low < high && std::isfinite(high)) bounds_.push_back({values_.size(), -1, high - value, 0});
    values_.push_back(value);
    fixed_.push_back(low >= high);
  }

  std::vector<double> unknowns() const {
    std::vector<double> all = duals_;
    std::copy_n(values_.begin(), variables_, all.begin());
    return all;
  }

  /// Finds each item's slope, and by how much each row's sum is ahead of its variables.
  void measure() {
    const std::vector<double> coupled = system_.couple(unknowns());
    slopes_ = duals_;
    misses_.resize(values_.size());
    objective_ = 0;
    for (std::size_t k = 0; k < variables_; ++k) {
      const Program::Variable& variable = program_.variables[k];
      slopes_[k] = variable.cost + 2 * variable.quadratic * values_[k] - coupled[k];
      objective_ += (variable.cost + variable.quadratic * values_[k]) * values_[k];
    }
    for (std::size_t k = variables_; k < values_.size(); ++k) misses_[k] = values_[k] - coupled[k];
  }

  /// Newton's step to where every room times its price is `product`, corrected for the curvature of the last step.
  void aim(const std::vector<double>& diagonal, double product) {
    const auto wanted_price = [&](const Bound& bound) {
      return (product - bound.room_step * bound.price_step) / bound.room;
    };
    std::vector<double> forces(values_.size()), right(values_.size());
    for (const Bound& bound : bounds_) forces[bound.item] += bound.sign * wanted_price(bound);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      forces[k] -= slopes_[k];
      right[k] = k < variables_ ? forces[k] : misses_[k] - diagonal[k] * forces[k];
    }
    value_steps_ = system_.solve(right);
    dual_steps_.assign(values_.size(), 0);
    for (std::size_t k = variables_; k < values_.size(); ++k) {
      dual_steps_[k] = -value_steps_[k];
      value_steps_[k] = -diagonal[k] * (forces[k] - dual_steps_[k]);
    }
    for (Bound& bound : bounds_) {
      const double price = wanted_price(bound);
      bound.room_step = bound.sign * value_steps_[bound.item];
      bound.price_step = price - bound.price * (1 + bound.room_step / bound.room);
    }
  }

  double length(double Bound::*value, double Bound::*step, double share) const {
    double longest = 1 / share;
    for (const Bound& bound : bounds_) {
      if (bound.*value + longest * bound.*step < 0) longest = -(bound.*value) / bound.*step;
    }
    return share * longest;
  }
  double primal_length(double share) const { return length(&Bound::room, &Bound::room_step, share); }
  double dual_length(double share) const { return length(&Bound::price, &Bound::price_step, share); }

  /// The sum of rooms times prices, after steps of these lengths.
  double products(double primal, double dual) const {
    double sum = 0;
    for (const Bound& bound : bounds_)
      sum += (bound.room + primal * bound.room_step) * (bound.price + dual * bound.price_step);
    return sum;
  }

  const Program& program_;
  std::size_t variables_;
  SaddleSystem& system_;
  std::vector<Bound> bounds_;
  /// By item. Only rows have duals and misses.
  std::vector<bool> fixed_;
  std::vector<double> values_, duals_, slopes_, misses_, value_steps_, dual_steps_;
  double objective_ = 0;
};

}  // namespace

std::optional<Estimate> estimate_optimum(const Program& program, SaddleSystem& system) {
  Path path(program, system);
  double mark = kInfinity;
  for (int stalled = 0; stalled < kMostStalledSteps && path.gap() > kAimedGap && path.advance(); ++stalled) {
    if (path.gap() < mark / 2) {
      mark = path.gap();
      stalled = 0;
    }
  }
  return path.gap() < kUsefulGap ? std::optional(path.estimate()) : std::nullopt;
}

}  // namespace feedermarket::wholesale
