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

GridNetwork GridNetwork::of(const Feeder& feeder, const FeederBranches& balanced) {
  GridNetwork network = of(feeder);
  for (const OpenTie& tie : balanced.open_ties)
    network.branches.push_back({tie.from, tie.to, tie.is_closed ? BranchStatus::kClosed : BranchStatus::kOpen});
  return network;
}

void GridNetwork::toggle(BranchId id) {
  BranchStatus& status = branches.at(index(id)).status;
  status = status == BranchStatus::kOpen ? BranchStatus::kClosed : BranchStatus::kOpen;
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
