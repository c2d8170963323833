#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "market/secondary/clearing.hpp"

namespace feedermarket::secondary {

/// One setpoint. Its best tariff and widest band follow from it, so the four objectives depend on setpoints alone.
struct Item {
  Offer offer;
  double score = 0;
  double low = 0;  ///< the offer's limits, narrowed by the rules
  double high = 0;

  double width() const { return high - low; }
  /// The flexibility objective with its sign reversed: convex.
  double reliance(double x) const { return score * (x - offer.base) * (x - offer.base); }
  double reliance_slope(double x) const { return 2 * score * (x - offer.base); }
  /// At a zero setpoint any tariff is optimal; the SMA gets that of its baseline.
  double tariff(double x) const { return (x != 0 ? x : offer.base) < 0 ? offer.tariff_max : offer.tariff_min; }
  /// Concave.
  double cost(double x) const { return tariff(x) * x; }
  /// Concave.
  double band(double x) const { return std::min(x - offer.min, offer.max - x); }
  /// Convex.
  double disutility(double x) const { return offer.disutility * (x - offer.base) * (x - offer.base); }
};

/// The items that share one power balance: those of P, or those of Q.
struct Side {
  std::size_t begin = 0;
  std::size_t end = 0;
  double excess = 0;  ///< of their sum over the sum of their `low`
};

inline constexpr std::size_t kSides = 2;

struct Model {
  std::vector<Item> items;  ///< every P, then every Q
  std::array<Side, kSides> sides;
};

/// A value for each item.
using Setpoints = std::vector<double>;

/// The sum of one of Item's objectives over a side.
template <double (Item::*Objective)(double) const>
double total(const Model& model, const Side& side, const Setpoints& x) {
  double sum = 0;
  for (std::size_t i = side.begin; i < side.end; ++i) sum += (model.items[i].*Objective)(x[i]);
  return sum;
}

/// The sum of one of Item's objectives over the market.
template <double (Item::*Objective)(double) const>
double total(const Model& model, const Setpoints& x) {
  return total<Objective>(model, model.sides[0], x) + total<Objective>(model, model.sides[1], x);
}

}  // namespace feedermarket::secondary
