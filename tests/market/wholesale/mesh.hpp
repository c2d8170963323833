#pragma once

#include <string>
#include "market/wholesale/dc_opf.hpp"
#include "support/random.hpp"

namespace feedermarket::testing {

/// A square mesh with a generator at every fourth bus. Each rating is a little above the flow when all generators share
/// the load evenly, so that the market clears and many limits bind.
inline wholesale::Market congested_mesh(BusIndex side, bool curved_costs = false) {
  Random random(side);
  wholesale::Market market;
  std::vector<double> injections_mw;
  const auto join = [&](BusIndex from, BusIndex to) {
    market.grid.branches.push_back({from, to, random.uniform(500, 5000), random.uniform() < 0.01 ? 0.02 : 0});
  };
  for (BusIndex bus = 0; bus < side * side; ++bus) {
    market.grid.buses.push_back(std::to_string(bus + 1));
    market.loads_mw.push_back(random.uniform(0, 20));
    injections_mw.push_back((bus % 4 == 0 ? 40 : 0) - market.loads_mw.back());
    if (bus % 4 == 0)
      market.generators.push_back({bus, 0, 100, {0, random.uniform(10, 60), curved_costs ? 0.02 : 0}, bus / 4 + 1});
    if (bus % side > 0) join(bus - 1, bus);
    if (bus >= side && (bus % side == 0 || random.uniform() < 0.6)) join(bus - side, bus);
  }
  const std::vector<double> flows_mw = ShiftFactors(market.grid).flows_mw(injections_mw);
  for (std::size_t branch = 0; branch < flows_mw.size(); ++branch)
    market.grid.branches[branch].rating_mw = std::abs(flows_mw[branch]) + random.uniform(10, 60);
  return market;
}

}  // namespace feedermarket::testing
