#include "agents/area_cache.hpp"

#include "agents/setup.hpp"
#include "support/error.hpp"

namespace feedermarket {

AreaCache::AreaCache(const FeederModel& feeder_model)
    : AreaCache(feeder_model.overview(), [&feeder_model](AgentId smo) { return feeder_model.area(smo); }) {}

AreaCache::AreaCache(const std::shared_ptr<const FeederModel>& feeder_model)
    : AreaCache(feeder_model->overview(), [feeder_model](AgentId smo) { return feeder_model->area(smo); }) {
  whole_ = feeder_model;
}

const std::shared_ptr<const FeederModel>& AreaCache::whole() {
  if (!whole_ && whole_source_) whole_ = whole_source_();
  if (!whole_ || !whole_->data().switching)
    throw RunError("it is told of a switching, but has no data of the switches");
  return whole_;
}

const SmoArea& AreaCache::area(AgentId smo) {
  if (const auto known = areas_.find(smo); known != areas_.end()) return known->second;
  const SmoArea& area = areas_.emplace(smo, source_(smo)).first->second;
  for (const BusData& bus_data : area.buses()) {
    buses_[bus_data.local_bus().own.bus] = &bus_data;
    hosts_[bus_data.local_bus().own.bus] = smo;
    for (std::size_t k = 0; k < bus_data.hosts_below.size(); ++k)
      hosts_[bus_data.local_bus().below.at(k).bus] = bus_data.hosts_below[k];
  }
  return area;
}

primary::Subnetwork AreaCache::subnetwork(const std::vector<BusIndex>& buses) const {
  primary::Subnetwork subnetwork{overview_.outline};
  subnetwork.buses().reserve(buses.size());
  for (const BusIndex bus : buses) {
    subnetwork.buses().push_back(bus_data(bus).local_bus());
    if (const auto moved = updated_sections_.find(bus); moved != updated_sections_.end())
      subnetwork.buses().back().section = moved->second;
    if (bus == 0 && v_slack_pu_) {
      primary::SubnetworkBus& substation = subnetwork.buses().back();
      substation.bus.v_set_pu = *v_slack_pu_;
      substation.own.idle_v = substation.above.idle_v = *v_slack_pu_ * *v_slack_pu_;
    }
  }
  return subnetwork;
}

}  // namespace feedermarket
