#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "agents/devices/device.hpp"

namespace feedermarket {

/// Compares one SMA's offers with the limits that it has registered. An outage or an attack on a load changes an
/// offer's limits, which the forecast's error and a new price do not.
class OfferWatch {
 public:
  explicit OfferWatch(const Device& registered) : registered_(registered) {}

  /// Returns by how much the offer raises the bus's draw at this price. Without an offer, an SMA gets its baseline.
  double shortfall_mw(const std::optional<primary::Block>& offer, ProfileMultipliers forecast,
                      double price_usd_per_mwh);
  /// For a PV system or a battery: takes its next offer as all that it has. A trip until then counts as no shortfall.
  void excuse_trip();

 private:
  /// The share of a source's capacity that the offer shows.
  double offered_share(const primary::Block& offer, const primary::Block& full) const;

  Device registered_;
  double largest_share_ = 0;  ///< so far. A source that never offers all that it has is not missing the rest
  primary::Flex last_costs_;
};

}  // namespace feedermarket
