#include "grid/network/grid_network.hpp"

#include <algorithm>

namespace feedermarket {

GridNetwork GridNetwork::of(const Feeder& feeder) {
  GridNetwork network;
  for (BusIndex index = 0; index < feeder.size(); ++index) {
    const Bus& bus = feeder.bus(index);
    const bool is_source = bus.parent == kNoBus;
    network.buses.push_back({bus.name, is_source});
    if (!is_source) network.branches.push_back({bus.parent, index});
  }
  return network;
}

bool GridNetwork::conducts(BranchId id) const {
  const NetworkBranch& branch = branches.at(index(id));
  return branch.status == BranchStatus::kClosed && buses[branch.from].status == BusStatus::kInService &&
         buses[branch.to].status == BusStatus::kInService;
}

std::optional<BranchId> GridNetwork::find(BusIndex one, BusIndex other) const {
  for (std::size_t k = 0; k < branches.size(); ++k) {
    if (std::minmax(branches[k].from, branches[k].to) == std::minmax(one, other)) return static_cast<BranchId>(k);
  }
  return std::nullopt;
}

std::string GridNetwork::name(BranchId id) const {
  const NetworkBranch& branch = branches.at(index(id));
  return buses[branch.from].name + "-" + buses[branch.to].name;
}

}  // namespace feedermarket
