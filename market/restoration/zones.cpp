#include "market/restoration/zones.hpp"

#include <algorithm>

#include "grid/topology/topology.hpp"

namespace feedermarket::restoration {

Loads& Loads::operator+=(const Loads& more) {
  value_usd_per_h += more.value_usd_per_h;
  load_mw += more.load_mw;
  source_mw += more.source_mw;
  return *this;
}

double Loads::held_usd_per_h() const {
  constexpr double kShareOfSubstation = 0.999;
  return source_mw == 0 || load_mw <= 0 ? 0 : kShareOfSubstation * value_usd_per_h * std::min(source_mw / load_mw, 1.0);
}

Zones::Zones(const Problem& problem) {
  GridNetwork parted = problem.start;
  for (NetworkBus& bus : parted.buses) bus.is_source = false;
  for (std::size_t k = 0; k < parted.branches.size(); ++k) {
    if (problem.is_operable[k]) parted.branches[k].status = BranchStatus::kOpen;
  }
  const Topology topology = derive_topology(parted);
  all.resize(topology.islands.size());
  for (BusIndex bus = 0; bus < parted.buses.size(); ++bus) {
    of_bus.push_back(topology.nodes[bus].island);
    for (const Demand& demand : problem.demands[bus])
      all[of_bus[bus]].loads += {demand.value_usd_per_h, std::max(-demand.injection.p_mw, 0.0)};
  }
  for (const IslandSource& source : problem.island_sources) all[of_bus[source.bus]].loads.source_mw += source.rating_mw;
  for (std::size_t k = 0; k < parted.branches.size(); ++k) {
    if (!problem.is_operable[k]) continue;
    const ZoneSwitch added{static_cast<BranchId>(k), of_bus[parted.branches[k].from], of_bus[parted.branches[k].to]};
    all[added.from].switches.push_back(static_cast<SwitchIndex>(switches.size()));
    if (added.to != added.from) all[added.to].switches.push_back(static_cast<SwitchIndex>(switches.size()));
    switches.push_back(added);
  }
}

}  // namespace feedermarket::restoration
