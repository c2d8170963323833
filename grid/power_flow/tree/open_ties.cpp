#include "grid/power_flow/tree/open_ties.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace feedermarket::phases {

std::vector<OpenBranch> open_branches(const Tree& tree) {
  std::set<std::size_t> in_service;
  for (const TreeBus& bus : tree.buses()) in_service.insert(bus.link.begin(), bus.link.end());
  for (const Tie& tie : tree.ties) in_service.insert(tie.branches.begin(), tie.branches.end());

  std::map<std::pair<BusIndex, BusIndex>, OpenBranch> by_ends;
  // Null unless the element has two ends, at different buses of the tree.
  const auto branch_of = [&](const Branch& element) -> OpenBranch* {
    if (element.buses.size() != 2) return nullptr;
    const BusIndex from = tree.positions[element.buses[0]];
    const BusIndex to = tree.positions[element.buses[1]];
    if (from == kNoBus || to == kNoBus || from == to) return nullptr;
    return &by_ends.try_emplace(std::minmax(from, to), OpenBranch{from, to}).first->second;
  };
  for (std::size_t k = 0; k < tree.circuit.branches.size(); ++k) {
    const Branch& element = tree.circuit.branches[k];
    if (element.open.empty() || in_service.contains(k)) continue;
    if (OpenBranch* branch = branch_of(element)) branch->opened.push_back(k);
  }
  for (const Branch& line : tree.circuit.disabled_lines) {
    if (OpenBranch* branch = branch_of(line)) branch->disabled.push_back(line);
  }

  std::vector<OpenBranch> branches;
  branches.reserve(by_ends.size());
  for (auto& entry : by_ends) branches.push_back(std::move(entry.second));
  return branches;
}

}  // namespace feedermarket::phases
