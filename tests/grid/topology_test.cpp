#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "grid/topology/topology.hpp"
#include "support/random.hpp"

namespace feedermarket::testing {

namespace {

GridNetwork random_network(Random& random) {
  GridNetwork network;
  const int buses = random.integer(1, 12);
  for (int bus = 0; bus < buses; ++bus)
    network.buses.push_back({std::to_string(bus), random.chance(0.2),
                             random.chance(0.1) ? BusStatus::kOutOfService : BusStatus::kInService});
  const auto any_bus = [&] { return static_cast<BusIndex>(random.integer(0, buses - 1)); };
  for (int count = random.integer(0, 2 * buses); count > 0; --count)
    network.branches.push_back(
        {any_bus(), any_bus(), random.chance(0.3) ? BranchStatus::kOpen : BranchStatus::kClosed});
  return network;
}

/// By bus: the lowest index that conducting branches join it to.
std::vector<BusIndex> lowest_reachable(const GridNetwork& network) {
  std::vector<BusIndex> lowest(network.buses.size());
  std::iota(lowest.begin(), lowest.end(), 0);
  for (std::size_t pass = 0; pass < lowest.size(); ++pass) {
    for (std::size_t k = 0; k < network.branches.size(); ++k) {
      if (!network.conducts(static_cast<BranchId>(k))) continue;
      const NetworkBranch& branch = network.branches[k];
      const BusIndex least = std::min(lowest[branch.from], lowest[branch.to]);
      lowest[branch.from] = least;
      lowest[branch.to] = least;
    }
  }
  return lowest;
}

TEST_CASE("islands, trees and loops follow from the statuses of any network") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const GridNetwork network = random_network(random);
    const Topology topology = derive_topology(network);
    const std::vector<BusIndex> lowest = lowest_reachable(network);
    for (BusIndex bus = 0; bus < lowest.size(); ++bus) {
      bool is_fed = false;
      for (BusIndex other = 0; other < lowest.size(); ++other) {
        const bool joined = lowest[bus] == lowest[other];
        CHECK((topology.nodes[bus].island == topology.nodes[other].island) == joined);
        is_fed = is_fed ||
                 (joined && network.buses[other].is_source && network.buses[other].status == BusStatus::kInService);
      }
      CHECK(topology.is_energised(bus) == is_fed);
      const Topology::Node& node = topology.nodes[bus];
      if (node.parent == kNoBus) continue;
      const NetworkBranch& branch = network.branches[index(node.branch)];
      CHECK(network.conducts(node.branch));
      CHECK((std::minmax(branch.from, branch.to) == std::minmax(bus, node.parent)));
    }
    std::size_t conducting = 0;
    for (std::size_t k = 0; k < network.branches.size(); ++k)
      conducting += network.conducts(static_cast<BranchId>(k)) ? 1 : 0;
    std::size_t in_trees_and_loops = 0;
    for (const GridIsland& island : topology.islands)
      in_trees_and_loops += island.buses.size() - 1 + island.loops.size();
    CHECK(in_trees_and_loops == conducting);
  }
}

}  // namespace

}  // namespace feedermarket::testing
