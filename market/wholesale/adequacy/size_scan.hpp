#pragma once

#include <functional>
#include "market/wholesale/adequacy/revenue.hpp"

namespace feedermarket::wholesale {

/// The relative changes that a false datum may have.
struct SizeRange {
  double low = 0, high = 0;
};

/// Within the bound, and leaving a unit its minimum output.
SizeRange size_range(const Market& market, const FalseDatum& datum, double bound);

/// Replays the attack with every size of its last datum at which the loss can be greatest. The others stay as they are,
/// and must let the market clear by themselves. Congestion must not be hidden, and costs must be linear.
///
/// The cost of the dispatch is a convex or concave chain of straight pieces in the size. On each piece the loss is
/// linear, so only the ends of the pieces count, and the edge beyond which the market cannot clear.
void scan_sizes(const TwoMarkets& markets, std::vector<FalseDatum> attack, SizeRange range,
                const std::function<Replay(const std::vector<FalseDatum>&)>& clear);

}  // namespace feedermarket::wholesale
