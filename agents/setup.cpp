#include "agents/setup.hpp"

namespace feedermarket {

FeederModel::FeederModel(PublicData data)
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
  for (std::size_t rank = 0; rank < smos(); ++rank) {
    const std::optional<AgentId> parent = above(agent_at(rank + 1));
    depths_.push_back(parent ? depths_.at(index(*parent) - 1) + 1 : 0);
  }
}

std::optional<AgentId> FeederModel::above(AgentId smo) const {
  if (smo == kHead) return std::nullopt;
  return host(feeder().bus(bus_of(smo)).parent);
}

Overview FeederModel::overview() const { return {network_->outline(), static_cast<std::uint32_t>(smos()), x_over_r_}; }

SmoArea FeederModel::area(AgentId smo) const {
  SmoArea area{smo, bus_of(smo), above(smo), depth(smo)};
  for (const BusIndex bus : hosted(smo)) {
    BusData& bus_data = area.buses().emplace_back(BusData{network_->local_bus(bus), data_.nameplates[bus]});
    if (!data_.sections.empty()) {
      bus_data.local_bus().section = data_.sections.at(bus);
      bus_data.connection_points() = data_.connection_points().at(bus);
    }
    for (const BusIndex child : feeder().children(bus)) bus_data.hosts_below.push_back(host(child));
  }
  return area;
}

const Member& AgentRoster::member(AgentId sma) const {
  const std::vector<Member>& members = std::get<SmoSetup>(agents[index(superior(agents[index(sma)]))].role).members;
  return members.at(index(sma) - index(members.front().id));
}

namespace {

template <class Text, class AnySetup>
std::vector<Text*> codes_in(AnySetup& setup) {
  std::vector<Text*> codes;
  if (auto* sma = std::get_if<SmaSetup>(&setup.role)) codes = {&sma->code};
  if (auto* pmo = std::get_if<PmoSetup>(&setup.role)) codes = {&pmo->detector_code, &pmo->mitigator_code};
  std::erase_if(codes, [](const std::string* code) { return code->empty(); });
  return codes;
}

}  // namespace

std::vector<std::string*> codes_of(Setup& setup) { return codes_in<std::string>(setup); }

bool has_code(const Setup& setup) { return !codes_in<const std::string>(setup).empty(); }

AgentId superior(const Setup& setup) {
  const auto* sma = std::get_if<SmaSetup>(&setup.role);
  return sma != nullptr ? sma->smo : kPmo;
}

}  // namespace feedermarket
