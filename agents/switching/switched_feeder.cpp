#include "agents/switching/switched_feeder.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include "agents/switching/grid_changes.hpp"

namespace feedermarket {

std::size_t IslandMarket::rank_of(AgentId smo) const {
  return static_cast<std::size_t>(std::find(smos.begin(), smos.end(), smo) - smos.begin());
}

SmoArea IslandMarket::area(AgentId smo) const {
  const auto own_id = [&](AgentId by_rank) { return smos.at(OperatorRoster::rank_of(by_rank)); };
  SmoArea area = model->area(OperatorRoster::smo_of_rank(rank_of(smo)));
  area.smo = smo;
  if (area.above) area.above = own_id(*area.above);
  for (BusData& bus : area.buses()) {
    for (AgentId& host : bus.hosts_below) host = own_id(host);
  }
  return area;
}

std::shared_ptr<const SwitchedFeeder> SwitchedFeeder::of(const std::shared_ptr<const FeederModel>& as_read,
                                                         const Abnormal& abnormal) {
  static std::mutex mutex;
  static std::vector<std::weak_ptr<const SwitchedFeeder>> in_use;
  const std::lock_guard lock(mutex);
  std::erase_if(in_use, [](const auto& entry) { return entry.expired(); });
  for (const auto& entry : in_use) {
    std::shared_ptr<const SwitchedFeeder> known = entry.lock();
    if (known && known->as_read_ == as_read && known->abnormal_ == abnormal) return known;
  }
  auto made = std::make_shared<const SwitchedFeeder>(as_read, abnormal);
  in_use.push_back(made);
  return made;
}

SwitchedFeeder::SwitchedFeeder(std::shared_ptr<const FeederModel> as_read, Abnormal abnormal)
    : as_read_(std::move(as_read)),
      abnormal_(std::move(abnormal)),
      network_(switched_network(as_read_->feeder(), data(), abnormal_)) {
  for (BusIndex bus = 0; bus < network_.buses.size(); ++bus) {
    if (network_.buses[bus].is_source) islands_.push_back(market_at(bus));
  }
}

IslandMarket SwitchedFeeder::market_at(BusIndex source) const {
  const Feeder& feeder = as_read_->feeder();
  IslandMarket island{island_tree(network_, source), !network_.buses[source].forms_grid()};
  const double v_pu = island.has_substation ? feeder.bus(0).v_set_pu : kIslandVoltagePu;
  PublicData local{island_feeder(feeder, data().branches, network_, island.tree, v_pu).buses()};
  for (BusIndex position = 0; position < island.tree.size(); ++position) {
    const BusIndex bus = island.tree.buses[position];
    local.capacity_mw.push_back(as_read_->data().capacity_mw[bus]);
    local.nameplates.push_back(as_read_->data().nameplates[bus]);
    const AgentId host = as_read_->host(bus);
    if (as_read_->bus_of(host) != bus) continue;
    local.smo_buses.push_back(position);
    island.smos.push_back(host);
  }
  if (island.smos.empty()) return island;
  if (!as_read_->data().sections.empty()) add_sections(island, local);
  island.model = std::make_unique<FeederModel>(std::move(local));
  return island;
}

void SwitchedFeeder::add_sections(IslandMarket& island, PublicData& local) const {
  const PublicData& whole = as_read_->data();
  const auto as_read = [&](BusIndex bus) -> const phases::Section& { return whole.sections[bus]; };
  local.sections = phases::IslandSections(as_read_->feeder(), as_read, data().ties, network_, island.tree).all();
  for (BusIndex position = 0; position < island.tree.size(); ++position) {
    const BusIndex bus = island.tree.buses[position];
    local.connection_points().push_back(whole.connection_points()[bus]);
    island.has_lost_phases = island.has_lost_phases || has_lost_phase(local.sections[position], whole.sections[bus]);
  }
}

const IslandMarket* SwitchedFeeder::island_of(BusIndex bus) const {
  const auto found =
      std::find_if(islands_.begin(), islands_.end(), [&](const IslandMarket& island) { return island.tree.has(bus); });
  return found != islands_.end() ? &*found : nullptr;
}

const IslandMarket* SwitchedFeeder::island_fed_by(std::optional<BusIndex> former) const {
  const IslandMarket* island = island_of(former.value_or(0));
  return island != nullptr && island->former() == former ? island : nullptr;
}

std::map<BusIndex, phases::Section> SwitchedFeeder::changed_sections(
    const IslandMarket& island, const std::map<BusIndex, phases::Section>& updated) const {
  const auto as_read = [&](BusIndex bus) -> const phases::Section& {
    const auto found = updated.find(bus);
    return found != updated.end() ? found->second : as_read_->data().sections[bus];
  };
  const phases::IslandSections sections(as_read_->feeder(), as_read, data().ties, network_, island.tree);
  std::map<BusIndex, phases::Section> changed;
  for (const auto& entry : updated) {
    // A link that is fed from below belongs to the section of the bus that used to be above it.
    for (const BusIndex bus : {entry.first, as_read_->feeder().bus(entry.first).parent}) {
      if (bus == kNoBus || !island.tree.has(bus)) continue;
      const BusIndex position = island.tree.positions[bus];
      changed[position] = sections.refreshed(island.model->data().sections[position], position);
    }
  }
  return changed;
}

}  // namespace feedermarket
