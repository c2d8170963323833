#include "agents/setup.hpp"

namespace feedermarket {

FeederModel::FeederModel(PublicData data)
    : data_(std::move(data)),
      network_(std::make_shared<primary::PacNetwork>(Feeder(data_.buses), data_.capacity_mw)),
      x_over_r_(primary::extremes_of_x_over_r(feeder())),
      hosts_(data_.buses.size(), kPmo),
      hosted_(smos()) {
  for (const BusIndex bus : data_.smo_buses) {
    smo_ids_.push_back(OperatorRoster::smo_of_rank(smo_ids_.size()));
    hosts_.at(bus) = smo_ids_.back();
  }
  for (BusIndex bus = 0; bus < feeder().size(); ++bus) {
    if (hosts_[bus] == kPmo) hosts_[bus] = bus == 0 ? kHead : hosts_[feeder().bus(bus).parent];
    hosted_.at(OperatorRoster::rank_of(hosts_[bus])).push_back(bus);
  }
  for (const AgentId smo : smo_ids_) {
    const std::optional<AgentId> parent = above(smo);
    depths_.push_back(parent ? depths_.at(OperatorRoster::rank_of(*parent)) + 1 : 0);
  }
}

std::vector<Nameplate> FeederModel::connection_points(BusIndex bus) const {
  return data_.sections.empty() ? std::vector<Nameplate>{} : data_.connection_points().at(bus);
}

std::vector<BusIndex> FeederModel::with_sections(std::vector<BusIndex> buses) const {
  std::erase_if(buses, [&](BusIndex bus) { return bus >= data_.sections.size(); });
  return buses;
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
  if (auto* sma = std::get_if<SmaSetup>(&setup.role)) codes.push_back(&sma->code);
  if (auto* pmo = std::get_if<PmoSetup>(&setup.role)) {
    codes.push_back(&pmo->detector_code);
    codes.push_back(&pmo->mitigator_code);
  }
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
