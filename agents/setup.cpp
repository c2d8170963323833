#include "agents/setup.hpp"

namespace feedermarket {

District::District(PublicData data)
    : data_(std::move(data)),
      network_(std::make_shared<primary::PacNetwork>(Feeder(data_.buses), data_.capacity_mw)),
      x_over_r_(primary::extremes_of_x_over_r(feeder())),
      hosts_(data_.buses.size(), kPmo),
      hosted_(smos()) {
  for (std::size_t rank = 0; rank < smos(); ++rank) hosts_.at(data_.smo_buses[rank]) = agent_at(rank + 1);
  for (BusIndex bus = 0; bus < feeder().size(); ++bus) {
    if (hosts_[bus] == kPmo) hosts_[bus] = bus == 0 ? kHead : hosts_[feeder().bus(bus).parent];
    hosted_.at(index(hosts_[bus]) - 1).push_back(bus);
  }
}

std::optional<AgentId> District::above(AgentId smo) const {
  if (smo == kHead) return std::nullopt;
  return host(feeder().bus(bus_of(smo)).parent);
}

int District::depth(AgentId smo) const {
  int steps = 0;
  for (auto next = above(smo); next; next = above(*next)) ++steps;
  return steps;
}

AgentId superior(const Setup& setup) {
  const auto* sma = std::get_if<SmaSetup>(&setup.role);
  return sma != nullptr ? sma->smo : kPmo;
}

}  // namespace feedermarket
