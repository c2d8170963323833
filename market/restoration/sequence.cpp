#include <algorithm>
#include <optional>

#include "grid/topology/topology.hpp"
#include "market/restoration/flow_check.hpp"
#include "market/restoration/planner.hpp"

namespace feedermarket::restoration {

namespace {

GridNetwork after_operating(GridNetwork network, BranchId branch) {
  network.toggle(branch);
  return network;
}

double supplied_usd_per_h(const Problem& problem, const GridNetwork& network) {
  const Topology topology = derive_topology(network);
  double sum = 0;
  for (const BusIndex bus : topology.islands.front().buses) {
    for (const Demand& demand : problem.demands[bus]) sum += demand.value_usd_per_h;
  }
  return sum;
}

/// One of `left` that can be closed now: it makes no loop, and keeps the limits.
std::optional<BranchId> possible_closing(const GridNetwork& network, const std::vector<BranchId>& left,
                                         FlowCheck& check) {
  const Topology topology = derive_topology(network);
  for (const BranchId branch : left) {
    const NetworkBranch& ends = network.branches[index(branch)];
    if (network.conducts(branch) || topology.are_joined(ends.from, ends.to)) continue;
    if (check.check(after_operating(network, branch)).keeps_limits) return branch;
  }
  return std::nullopt;
}

BranchId next_operation(const Problem& problem, const GridNetwork& network, const std::vector<BranchId>& left,
                        FlowCheck& check) {
  if (const auto closing = possible_closing(network, left, check)) return *closing;
  // Otherwise the opening that leaves most load supplied, with the closing that it allows. If none is left, any
  // closing.
  BranchId best = left.front();
  double most_usd_per_h = -1;
  for (const BranchId branch : left) {
    if (!network.conducts(branch)) continue;
    GridNetwork after = after_operating(network, branch);
    std::vector<BranchId> others = left;
    std::erase(others, branch);
    if (const auto closing = possible_closing(after, others, check)) after.toggle(*closing);
    const double usd_per_h = supplied_usd_per_h(problem, after);
    if (usd_per_h <= most_usd_per_h) continue;
    best = branch;
    most_usd_per_h = usd_per_h;
  }
  return best;
}

}  // namespace

std::vector<BranchId> switching_sequence(const Problem& problem, GridNetwork present, const GridNetwork& target) {
  std::vector<BranchId> left;
  for (std::size_t k = 0; k < present.branches.size(); ++k) {
    if (present.branches[k].status != target.branches[k].status) left.push_back(static_cast<BranchId>(k));
  }
  if (left.size() < 2) return left;
  FlowCheck check(problem);
  std::vector<BranchId> sequence;
  while (!left.empty()) {
    sequence.push_back(next_operation(problem, present, left, check));
    std::erase(left, sequence.back());
    present = after_operating(std::move(present), sequence.back());
  }
  return sequence;
}

}  // namespace feedermarket::restoration
