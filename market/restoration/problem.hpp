#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/network/grid_network.hpp"
#include "grid/network/phases/two_port.hpp"

namespace feedermarket::restoration {

/// What is forecast at one connection point. A balanced bus has one.
struct Demand {
  Power injection;             ///< with no flexibility used
  double value_usd_per_h = 0;  ///< that is lost while it has no supply
};

/// A grid-forming source that holds up an island.
struct IslandSource {
  BusIndex bus = 0;
  double rating_mw = 0;
};

/// Which switches to operate, so that the most load by value has supply: docs/methods/restoration.md. All that it
/// refers to outlives it.
struct Problem {
  const Feeder& feeder;  ///< as it was read
  const FeederBranches& branches;
  /// These two are empty in the balanced model.
  const std::vector<phases::Section>& sections;
  const std::vector<phases::TwoPort>& ties;

  std::vector<std::vector<Demand>> demands;  ///< by bus and connection point
  GridNetwork start;                         ///< the statuses from which operations are counted
  std::vector<bool> is_operable;             ///< by branch
  std::vector<IslandSource> island_sources;
};

struct Plan {
  std::vector<BranchId> operations;  ///< the branches whose status differs from that at the start, ascending
  double served_usd_per_h = 0;
  bool keeps_limits = false;  ///< if not, no state was found that does, and there are no operations
  bool is_proven = false;     ///< the search ran to its end
};

}  // namespace feedermarket::restoration
