#include "grid/topology/island.hpp"

#include <numeric>

namespace feedermarket {

namespace {

/// Which buses the branches so far have joined.
class JoinedBuses {
 public:
  explicit JoinedBuses(std::size_t buses) : leaders_(buses) { std::iota(leaders_.begin(), leaders_.end(), 0); }

  /// False if they were joined already.
  bool join(BusIndex one, BusIndex other) {
    const BusIndex leader = leader_of(one);
    const BusIndex other_leader = leader_of(other);
    leaders_[other_leader] = leader;
    return leader != other_leader;
  }

 private:
  BusIndex leader_of(BusIndex bus) {
    while (leaders_[bus] != bus) bus = leaders_[bus] = leaders_[leaders_[bus]];
    return bus;
  }

  std::vector<BusIndex> leaders_;
};

void add_branch_shunts(const Feeder& as_read, const FeederBranches& branches, const GridNetwork& network,
                       const IslandTree& tree, std::vector<Bus>& buses) {
  const auto add = [&](BusIndex bus, double sign, Shunt shunt) {
    if (!tree.has(bus)) return;
    buses[tree.positions[bus]].shunt_g_pu += sign * shunt.g_pu;
    buses[tree.positions[bus]].shunt_b_pu += sign * shunt.b_pu;
  };
  const std::size_t first_tie = as_read.size() - 1;
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    const NetworkBranch& branch = network.branches[k];
    const bool is_tie = k >= first_tie;
    // The buses as they were read have the shunts of all lines and of no tie.
    if (network.conducts(static_cast<BranchId>(k)) != is_tie || (!is_tie && branches.line_shunts.empty())) continue;
    const BranchShunts& shunts = is_tie ? branches.open_ties[k - first_tie].shunts : branches.line_shunts[branch.to];
    add(branch.from, is_tie ? 1 : -1, shunts.at_from);
    add(branch.to, is_tie ? 1 : -1, shunts.at_to);
  }
}

}  // namespace

IslandTree island_tree(const GridNetwork& network, BusIndex source) {
  JoinedBuses joined(network.buses.size());
  std::vector<std::vector<BranchId>> links_at(network.buses.size());
  IslandTree tree{{source}, {kNoBus}, {BranchId{}}, std::vector(network.buses.size(), kNoBus)};
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    const auto id = static_cast<BranchId>(k);
    const NetworkBranch& branch = network.branches[k];
    if (!network.conducts(id)) continue;
    if (joined.join(branch.from, branch.to)) {
      links_at[branch.from].push_back(id);
      links_at[branch.to].push_back(id);
    } else {
      tree.loops.push_back(id);
    }
  }
  tree.positions[source] = 0;
  for (BusIndex position = 0; position < tree.size(); ++position) {
    const BusIndex bus = tree.buses[position];
    for (const BranchId id : links_at[bus]) {
      const BusIndex next = network.branches[index(id)].other_end(bus);
      if (tree.has(next)) continue;
      tree.positions[next] = tree.size();
      tree.buses.push_back(next);
      tree.parents.push_back(position);
      tree.links.push_back(id);
    }
  }
  std::erase_if(tree.loops, [&](BranchId id) { return !tree.has(network.branches[index(id)].from); });
  return tree;
}

const Line& line_of(BranchId branch, const Feeder& as_read, const FeederBranches& branches) {
  const std::size_t first_tie = as_read.size() - 1;
  if (index(branch) >= first_tie) return branches.open_ties[index(branch) - first_tie].line;
  return as_read.buses()[index(branch) + 1].line;
}

double capacitor_b_pu(BusIndex bus, const Feeder& as_read, const FeederBranches& branches) {
  constexpr double kRounding = 1e-9;
  double b_pu = as_read.bus(bus).shunt_b_pu;
  if (!branches.line_shunts.empty()) {
    b_pu -= branches.line_shunts[bus].at_to.b_pu;
    for (const BusIndex child : as_read.children(bus)) b_pu -= branches.line_shunts[child].at_from.b_pu;
  }
  return b_pu > kRounding ? b_pu : 0;
}

Feeder island_feeder(const Feeder& as_read, const FeederBranches& branches, const GridNetwork& network,
                     const IslandTree& tree, double source_v_pu) {
  std::vector<Bus> buses;
  buses.reserve(tree.size());
  for (BusIndex position = 0; position < tree.size(); ++position) {
    const BusIndex id = tree.buses[position];
    Bus& bus = buses.emplace_back(as_read.bus(id));
    bus.parent = tree.parents[position];
    if (!network.buses[id].has_capacitors) bus.shunt_b_pu -= capacitor_b_pu(id, as_read, branches);
    if (position == 0) {
      bus.line = {};
      bus.v_set_pu = source_v_pu;
      continue;
    }
    const Line& line = line_of(tree.links[position], as_read, branches);
    bus.line = network.branches[index(tree.links[position])].to == id ? line : reversed(line);
    if (id != 0) continue;
    // The substation's own limits may be as narrow as the voltage that it used to hold.
    bus.v_set_pu = 0;
    bus.v_min_pu = as_read.bus(1).v_min_pu;
    bus.v_max_pu = as_read.bus(1).v_max_pu;
  }
  add_branch_shunts(as_read, branches, network, tree, buses);
  return Feeder(std::move(buses));
}

}  // namespace feedermarket
