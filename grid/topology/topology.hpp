#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <optional>
#include <vector>

#include "grid/network/grid_network.hpp"

namespace feedermarket {

/// A largest set of buses that conducting branches join.
struct GridIsland {
  std::vector<BusIndex> buses;  ///< breadth first, from its source or else from its lowest index
  std::vector<BranchId> loops;  ///< the conducting branches that its tree leaves out; each closes one loop
  bool energised = false;       ///< it has a source in service
};

/// What follows from the statuses of a network: its islands, and a spanning tree of each.
struct Topology {
  /// Where a bus is in the tree of its island.
  struct Node {
    std::uint32_t island = 0;
    BusIndex parent = kNoBus;  ///< kNoBus at the island's first bus
    BranchId branch{};         ///< to the parent
  };

  std::vector<GridIsland> islands;  ///< the energised ones first
  std::vector<Node> nodes;          ///< by bus

  bool is_energised(BusIndex bus) const { return islands[nodes[bus].island].energised; }
  bool are_joined(BusIndex one, BusIndex other) const { return nodes[one].island == nodes[other].island; }
};

Topology derive_topology(const GridNetwork& network);

}  // namespace feedermarket
