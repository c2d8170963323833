#include "market/wholesale/islands.hpp"
#include <algorithm>
#include <numeric>

namespace feedermarket::wholesale {

std::vector<Island> split_into_islands(const Market& market, const std::vector<BusIndex>& references) {
  const TransmissionGrid& grid = market.grid;
  std::vector<BusIndex> first(grid.buses.size());
  std::iota(first.begin(), first.end(), 0);
  const auto first_of = [&](BusIndex bus) {
    while (first[bus] != bus) bus = first[bus] = first[first[bus]];
    return bus;
  };
  for (const TransmissionBranch& branch : grid.branches) {
    const BusIndex from = first_of(branch.from), to = first_of(branch.to);
    first[std::max(from, to)] = std::min(from, to);
  }
  std::vector<Island> islands;
  std::vector<std::size_t> island_of(first.size());
  std::vector<BusIndex> place(first.size());
  for (BusIndex bus = 0; bus < first.size(); ++bus) {
    island_of[bus] = first_of(bus) == bus ? islands.size() : island_of[first_of(bus)];
    Island& island = first_of(bus) == bus ? islands.emplace_back() : islands[island_of[bus]];
    place[bus] = static_cast<BusIndex>(island.buses.size());
    island.buses.push_back(bus);
    island.market.grid.buses.push_back(grid.buses[bus]);
    island.market.loads_mw.push_back(market.loads_mw[bus]);
  }
  for (auto bus = references.rbegin(); bus != references.rend(); ++bus)
    islands[island_of[*bus]].market.grid.reference = place[*bus];
  for (std::uint32_t index = 0; index < grid.branches.size(); ++index) {
    Island& island = islands[island_of[grid.branches[index].from]];
    TransmissionBranch& branch = island.market.grid.branches.emplace_back(grid.branches[index]);
    branch.from = place[branch.from];
    branch.to = place[branch.to];
    island.branches.push_back(index);
  }
  for (std::uint32_t index = 0; index < market.generators.size(); ++index) {
    const BusIndex bus = market.generators[index].bus;
    islands[island_of[bus]].market.generators.emplace_back(market.generators[index]).bus = place[bus];
    islands[island_of[bus]].generators.push_back(index);
  }
  return islands;
}

}  // namespace feedermarket::wholesale
