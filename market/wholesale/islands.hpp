#pragma once

#include <vector>
#include "market/wholesale/market.hpp"

namespace feedermarket::wholesale {

/// A connected part of a market, which clears by itself.
struct Island {
  Market market;
  /// Their places in the whole market.
  std::vector<std::uint32_t> buses, branches, generators;
};

/// In the order of their first buses. An island's reference is its first bus among `references`, else its first bus.
std::vector<Island> split_into_islands(const Market& market, const std::vector<BusIndex>& references);

}  // namespace feedermarket::wholesale
