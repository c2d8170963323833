#pragma once

#include "market/primary/problem.hpp"

namespace feedermarket::mitigation {

/// The PMO's lever on the primary market. The default leaves the market alone.
struct Coefficients {
  double delta = 1;              ///< (7) and (8): scales every bid's cost, and divides the loss weight
  double adder_usd_per_mwh = 0;  ///< on the substation's price, where a ratio has no meaning

  friend bool operator==(Coefficients, Coefficients) = default;
};

void scale_costs(primary::Block& block, double factor);
primary::Terms apply(Coefficients coefficients, primary::Terms terms);
primary::Bid apply(Coefficients coefficients, primary::Bid bid);
/// Scaled costs give scaled d-LMPs; settling at d-LMP / delta pays every bid its true marginal cost.
inline Price settlement_price(Coefficients coefficients, Price dlmp) { return (1 / coefficients.delta) * dlmp; }
inline double surcharge_usd_per_mwh(Coefficients coefficients, double price_usd_per_mwh) {
  return (price_usd_per_mwh + coefficients.adder_usd_per_mwh) / coefficients.delta - price_usd_per_mwh;
}

}  // namespace feedermarket::mitigation
