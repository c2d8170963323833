#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/network/phases/two_port.hpp"
#include "grid/power_flow/tree/tree.hpp"

namespace feedermarket::phases {

/// The elements that would join two buses of a tree, if the file had not taken them out of service.
struct OpenBranch {
  BusIndex from = 0;
  BusIndex to = 0;
  std::vector<std::size_t> opened;  ///< positions in the circuit
  std::vector<Branch> disabled;     ///< from Circuit::disabled_lines
};

/// Those with the most phases come first.
std::vector<OpenBranch> open_branches(const Tree& tree);
/// First the ties that close loops in the tree, then those open branches.
std::vector<OpenBranch> all_ties(const Tree& tree);
/// For each of all_ties(), when it is closed.
std::vector<TwoPort> tie_ports(const Tree& tree);

/// What goes with balanced_buses() to switch them. It has all_ties().
FeederBranches balanced_branches(const Tree& tree);

/// The link that an open branch would be, from all the nodes of `from` to all those of `to`.
Link closed_link(const Tree& tree, const OpenBranch& branch);

/// Adds a balanced feeder's open ties to its symmetric_tree().
void add_open_ties(const std::vector<OpenTie>& ties, Tree& tree);

/// The shunts of a balanced branch, as an element between two buses of a symmetric_tree().
Branch symmetric_shunts(BusIndex from, BusIndex to, const BranchShunts& shunts);

}  // namespace feedermarket::phases
