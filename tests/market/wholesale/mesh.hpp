#pragma once

#include <cmath>
#include <numeric>
#include <string>

#include "market/wholesale/bus_angles.hpp"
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

struct InAngles {
  wholesale::Program program;
  std::vector<std::pair<int, int>> determined;
};

/// That mesh in bus angles, with every rating. With `ties`, many costs are equal and every limit is there twice, so
/// that neither dispatch nor prices are unique.
inline InAngles mesh_program(BusIndex side, double curved_share, bool ties) {
  using namespace wholesale;
  const Market market = congested_mesh(side);
  Random random(side);
  Program program;
  std::vector<Term> balance;
  for (const Generator& generator : market.generators) {
    const double cost = ties ? 20 * std::floor(generator.cost.linear / 20) : generator.cost.linear;
    const double quadratic = random.chance(curved_share) ? std::pow(10, random.uniform(-4, -1)) : 0;
    const bool is_fixed = random.chance(0.05);
    balance.push_back({program.add_variable(is_fixed ? 40 : 0, is_fixed ? 40 : 100, cost, quadratic), 1});
  }
  const double load_mw = std::accumulate(market.loads_mw.begin(), market.loads_mw.end(), 0.0);
  program.add_row(balance, load_mw, load_mw);
  const BusAngles angles(market, {}, ShiftFactors(market.grid), program);
  for (std::uint32_t branch = 0; branch < market.grid.branches.size(); ++branch) {
    std::vector<Term> terms;
    const double idle_mw = angles.add_flow(branch, 1, terms), rating_mw = market.grid.branches[branch].rating_mw;
    for (int copy = 0; copy < (ties ? 2 : 1); ++copy) program.add_row(terms, -rating_mw - idle_mw, rating_mw - idle_mw);
  }
  return {program, angles.determined()};
}

}  // namespace feedermarket::testing
