#pragma once

#include "agents/setup.hpp"
#include "compat/names/plain_name.hpp"
#include "support/cloned.hpp"
#include "support/seam.hpp"

namespace feedermarket {

/// All that an SMA knows when it decides.
struct Outlook {
  double time_s = 0;
  ProfileMultipliers weather;
  FEEDERMARKET_PLAIN_NAME(multipliers, weather)
  DeviceState state;
  primary::Block capability;    ///< its device's true baseline, limits and costs, as last felt
  std::optional<Price> tariff;  ///< the last that it was sent
};

/// The decisions of one SMA. What its device can really do, its tracking error and any attack come on top of them.
class Bidder {
 public:
  virtual ~Bidder() = default;

  virtual primary::Block offer(const Outlook& outlook) = 0;
  /// The injection to aim for, given the award in force if there is one.
  virtual Power act(const Outlook& outlook, const std::optional<secondary::Award>& award) = 0;
};

using MakeBidder = Cloned<Bidder>(const Device& device);
/// `population.bidders`.
const Seam<Strategy, MakeBidder>& bidders();

}  // namespace feedermarket
