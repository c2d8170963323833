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
  const auto phases_of = [&](const OpenBranch& branch) {
    std::size_t count = 0;
    for (const std::size_t k : branch.opened) count += tree.circuit.branches[k].phases;
    for (const Branch& line : branch.disabled) count += line.phases;
    return count;
  };
  std::stable_sort(branches.begin(), branches.end(),
                   [&](const OpenBranch& a, const OpenBranch& b) { return phases_of(a) > phases_of(b); });
  return branches;
}

std::vector<OpenBranch> all_ties(const Tree& tree) {
  std::vector<OpenBranch> ties;
  for (const Tie& tie : tree.ties) ties.push_back({tie.from, tie.to, tie.branches});
  for (OpenBranch& tie : open_branches(tree)) ties.push_back(std::move(tie));
  return ties;
}

std::vector<TwoPort> tie_ports(const Tree& tree) {
  const auto all_nodes = [&](BusIndex bus) { return positions(0, tree.buses()[bus].nodes.size()); };
  std::vector<TwoPort> ports;
  for (const OpenBranch& tie : all_ties(tree))
    ports.push_back(trimmed({all_nodes(tie.from), all_nodes(tie.to), closed_link(tree, tie)}));
  return ports;
}

}  // namespace feedermarket::phases
