#pragma once

#include "compat/names/plain_name.hpp"
#include "market/primary/newton/barrier.hpp"
#include "market/primary/newton/bus_subproblem.hpp"
#include "market/primary/newton/exchange.hpp"
#include "market/primary/newton/front.hpp"

namespace feedermarket::primary::newton {

/// One flexible injection. It is eliminated where it stands, and only adds to the balance whose multiplier is its
/// price.
class Offer {
 public:
  /// At its best answer to the price, under the barrier.
  Offer(const Flex& flex, std::size_t balance, double price, double price_scale, double mu);

  /// For a block's P: from now on it also moves the reactive balance, which must be the next unknown.
  void tie_reactive_power(double q_per_p) { q_per_p_ = q_per_p; }
  /// What that adds to the block's Q.
  double tied_mvar() const { return q_per_p_ * (value() - flex_.base); }
  /// The price that it answers, among the bus's unknowns.
  double price_in(std::span<const double> point) const {
    return q_per_p_ == 0 ? point[balance_] : point[balance_] + q_per_p_ * point[balance_ + 1];
  }

  std::size_t balance() const { return balance_; }
  double value() const { return flex_.min + barrier_.above(); }
  void stamp(double price, Front& front, Tally& tally) const;
  void step(double new_price, double mu, Tally& tally);

 private:
  double marginal_cost() const { return flex_.linear + 2 * flex_.quadratic * (value() - flex_.base); }

  Flex flex_;
  std::size_t balance_;
  bool fixed_;
  Barrier barrier_;
  double q_per_p_ = 0;
};

inline Power power_of_block(const Offer& p, const Offer& q) { return {p.value(), q.value() + p.tied_mvar()}; }

/// A network limit that may be broken at a penalty. Every clearing then has a solution, and an infeasible one shows
/// which limit it breaks.
class SoftLimit {
 public:
  /// The limit's multiplier after a step that raises the excess by d is `constant + mu * per_mu + d * stiffness`.
  struct Force {
    double constant, per_mu, stiffness;
  };
  struct Scales {
    double worth_usd_per_h = 0;
    double multiplier = 0;  ///< one that shifts prices by their own size
    double slack = 0;       ///< the least that a cold start assumes
    double overstep = 0;    ///< per unit of excess
    FEEDERMARKET_PLAIN_NAME(violation, overstep)
  };

  /// `excess` is positive beyond the limit. A cold start has no last multiplier.
  SoftLimit(Limit limit, const Scales& scales, double excess, double mu, double last_multiplier = 0);
  /// As a subproblem starts. A cold start has no last multiplier.
  SoftLimit(Limit limit, const Scales& scales, double excess, const BusSubproblem::Start& start,
            double last_multiplier);

  Limit limit() const { return limit_; }
  double multiplier() const { return barrier_.above(); }
  Force force(double excess, Tally& tally) const;
  /// `excess` is the one that force() was given.
  void step(double new_excess, double mu, double excess) { barrier_.step(new_excess, damping(excess), mu); }
  void step(double new_excess, double mu) { step(new_excess, mu, 0); }

 private:
  double damping(double excess) const;

  Limit limit_;
  double violation_scale_;
  Barrier barrier_;
  double multiplier_growth_ = 0;
};

}  // namespace feedermarket::primary::newton
