#include "grid/topology/topology.hpp"

namespace feedermarket {

namespace {

class IslandSearch {
 public:
  explicit IslandSearch(const GridNetwork& network)
      : network_(network),
        branches_at_(network.buses.size()),
        reached_(network.buses.size()),
        crossed_(network.branches.size()) {
    topology_.nodes.resize(network.buses.size());
    for (std::size_t k = 0; k < network.branches.size(); ++k) {
      const auto id = static_cast<BranchId>(k);
      if (!network.conducts(id)) continue;
      branches_at_[network.branches[k].from].push_back(id);
      branches_at_[network.branches[k].to].push_back(id);
    }
  }

  /// Adds the island of this bus, unless that has been found already.
  void search_from(BusIndex first, bool energised) {
    if (reached_[first]) return;
    const auto number = static_cast<std::uint32_t>(topology_.islands.size());
    GridIsland& island = topology_.islands.emplace_back(GridIsland{.buses = {first}, .energised = energised});
    reached_[first] = true;
    topology_.nodes[first].island = number;
    for (std::size_t next = 0; next < island.buses.size(); ++next) {
      const BusIndex bus = island.buses[next];
      for (const BranchId id : branches_at_[bus]) {
        if (crossed_[index(id)]) continue;
        crossed_[index(id)] = true;
        const NetworkBranch& branch = network_.branches[index(id)];
        const BusIndex far_end = branch.other_end(bus);
        if (reached_[far_end]) {
          island.loops.push_back(id);
          continue;
        }
        reached_[far_end] = true;
        topology_.nodes[far_end] = {number, bus, id};
        island.buses.push_back(far_end);
      }
    }
  }

  Topology take_result() { return std::move(topology_); }

 private:
  const GridNetwork& network_;
  std::vector<std::vector<BranchId>> branches_at_;  ///< by bus, those that conduct
  std::vector<bool> reached_;                       ///< by bus
  std::vector<bool> crossed_;                       ///< by branch
  Topology topology_;
};

}  // namespace

Topology derive_topology(const GridNetwork& network) {
  IslandSearch search(network);
  const auto size = static_cast<BusIndex>(network.buses.size());
  for (BusIndex bus = 0; bus < size; ++bus) {
    const NetworkBus& it = network.buses[bus];
    if (it.is_source && it.status == BusStatus::kInService) search.search_from(bus, true);
  }
  for (BusIndex bus = 0; bus < size; ++bus) search.search_from(bus, false);
  return search.take_result();
}

}  // namespace feedermarket
