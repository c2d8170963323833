#include "agents/atlas.hpp"

#include "agents/setup.hpp"

namespace feedermarket {

Atlas::Atlas(const District& district)
    : Atlas(district.overview(), [&district](AgentId smo) { return district.ward(smo); }) {}

Atlas::Atlas(const std::shared_ptr<const District>& district)
    : Atlas(district->overview(), [district](AgentId smo) { return district->ward(smo); }) {}

const Ward& Atlas::ward(AgentId smo) {
  if (const auto known = wards_.find(smo); known != wards_.end()) return known->second;
  const Ward& ward = wards_.emplace(smo, source_(smo)).first->second;
  for (const Lot& lot : ward.lots) {
    lots_[lot.place.own.bus] = &lot;
    hosts_[lot.place.own.bus] = smo;
    for (std::size_t k = 0; k < lot.hosts_below.size(); ++k) hosts_[lot.place.below.at(k).bus] = lot.hosts_below[k];
  }
  return ward;
}

primary::Patch Atlas::patch(const std::vector<BusIndex>& buses) const {
  primary::Patch patch{overview_.outline};
  patch.places.reserve(buses.size());
  for (const BusIndex bus : buses) {
    patch.places.push_back(lot(bus).place);
    if (const auto moved = rewired_.find(bus); moved != rewired_.end()) patch.places.back().section = moved->second;
  }
  return patch;
}

}  // namespace feedermarket
