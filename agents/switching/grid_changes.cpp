#include "agents/switching/grid_changes.hpp"

#include <algorithm>

#include "grid/topology/topology.hpp"

namespace feedermarket {

bool merge_changes(const GridChanges& news, GridChanges& known) {
  bool is_any_new = false;
  for (const ChangeCount& change : news) {
    const auto place = std::partition_point(known.begin(), known.end(),
                                            [&](const ChangeCount& it) { return it.element < change.element; });
    if (place == known.end() || place->element != change.element) {
      known.insert(place, change);
    } else if (place->count < change.count) {
      place->count = change.count;
    } else {
      continue;
    }
    is_any_new = true;
  }
  return is_any_new;
}

Abnormal abnormal_in(const GridChanges& changes) {
  Abnormal abnormal;
  for (const ChangeCount& change : changes) {
    if (change.count % 2 == 1) abnormal.push_back(change.element);
  }
  return abnormal;
}

GridNetwork switched_network(const Feeder& feeder, const SwitchingData& data, const Abnormal& abnormal) {
  const auto is_abnormal = [&](ElementId element) {
    return std::binary_search(abnormal.begin(), abnormal.end(), element);
  };
  GridNetwork network = GridNetwork::of(feeder, data.branches);
  for (const ElementId element : abnormal) {
    const BranchId branch = branch_of(element);
    if (index(branch) < network.branches.size()) network.toggle(branch);
  }
  network.buses.front().is_source = !is_abnormal(kSubstationSupply);
  const Topology topology = derive_topology(network);
  std::vector<const GridFormer*> largest(topology.islands.size());
  for (const GridFormer& former : data.formers) {
    if (!is_abnormal(source_at(former.bus)) || topology.is_energised(former.bus)) continue;
    const GridFormer*& rival = largest[topology.nodes[former.bus].island];
    if (rival == nullptr || former.rating_mw > rival->rating_mw) rival = &former;
  }
  for (const GridFormer* former : largest) {
    if (former == nullptr) continue;
    network.buses[former->bus].is_source = true;
    network.buses[former->bus].formed_phases = former->phases;
    for (const BusIndex bus : topology.islands[topology.nodes[former->bus].island].buses)
      network.buses[bus].has_capacitors = !is_abnormal(capacitors_of(former->bus));
  }
  return network;
}

}  // namespace feedermarket
