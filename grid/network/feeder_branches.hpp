#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/feeder.hpp"

namespace feedermarket {

/// An admittance to the ground, with the signs of Bus::shunt_g_pu and Bus::shunt_b_pu.
struct Shunt {
  double g_pu = 0;
  double b_pu = 0;
};

/// A line's charging, or a transformer's magnetising branch, at its two ends.
struct BranchShunts {
  Shunt at_from;
  Shunt at_to;
};

/// A branch that the feeder file leaves open.
struct OpenTie {
  BusIndex from = 0;
  BusIndex to = 0;
  Line line;  ///< as if `from` were the parent
  BranchShunts shunts;
  bool is_closed = false;  ///< only in a meshed three-phase feeder, whose tree leaves out such a branch too
};

/// What the balanced model needs beyond a Feeder to open and close its branches.
struct FeederBranches {
  /// By bus, for the line from its parent. The buses' own shunts include these. Empty if no line has any.
  std::vector<BranchShunts> line_shunts;
  std::vector<OpenTie> open_ties;
};

}  // namespace feedermarket
