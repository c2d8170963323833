#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/network/grid_network.hpp"

namespace feedermarket {

/// The voltage at which a grid-forming source holds its bus.
inline constexpr double kIslandVoltagePu = 1;

/// The buses that one source feeds, numbered anew so that the source is bus 0. Such a number is called a position.
struct IslandTree {
  // By position, breadth first.
  std::vector<BusIndex> buses;
  std::vector<BusIndex> parents;  ///< positions; kNoBus at the source
  std::vector<BranchId> links;    ///< to the parent

  std::vector<BusIndex> positions;  ///< by bus; kNoBus outside the island
  std::vector<BranchId> loops;      ///< the conducting branches that the tree leaves out

  BusIndex source() const { return buses.front(); }
  BusIndex size() const { return static_cast<BusIndex>(buses.size()); }
  bool has(BusIndex bus) const { return positions[bus] != kNoBus; }

  friend bool operator==(const IslandTree&, const IslandTree&) = default;
};

/// Of the branches in a loop, the tree leaves out the one with the highest id. That is always a tie.
IslandTree island_tree(const GridNetwork& network, BusIndex source);

/// A branch of GridNetwork::of(as_read, branches), as if its `from` were the parent.
const Line& line_of(BranchId branch, const Feeder& as_read, const FeederBranches& branches);

/// The part of a bus's shunt that is a capacitor bank, and not the charging of a line.
double capacitor_b_pu(BusIndex bus, const Feeder& as_read, const FeederBranches& branches);

/// The island as a radial feeder of its own, without the branches that close loops. Its buses have the shunts of the
/// branches that conduct, and of no others.
Feeder island_feeder(const Feeder& as_read, const FeederBranches& branches, const GridNetwork& network,
                     const IslandTree& tree, double source_v_pu);

}  // namespace feedermarket
