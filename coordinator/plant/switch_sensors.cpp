#include "coordinator/plant/switch_sensors.hpp"

#include <algorithm>

#include "support/holds.hpp"

namespace feedermarket {

namespace {

bool shows_the_same(const step::Switchgear& a, const step::Switchgear& b) {
  return a.changes == b.changes && a.states == b.states;
}

}  // namespace

SwitchSensors::SwitchSensors(const AgentRoster& roster, const GridNetwork& network)
    : stations_(1 + roster.smos().size()) {
  const FeederModel& model = *roster.feeder_model();
  const auto station_at = [&](BusIndex bus) -> Station& { return stations_[index(model.host(bus))]; };
  for (std::size_t k = 0; k < network.branches.size(); ++k) {
    const ElementId element = element_of(static_cast<BranchId>(k));
    const NetworkBranch& branch = network.branches[k];
    station_at(branch.to).reported.push_back(element);
    station_at(branch.to).sensed.push_back(element);
    if (model.host(branch.from) != model.host(branch.to)) station_at(branch.from).sensed.push_back(element);
  }
  stations_[index(kPmo)].reported.push_back(kSubstationSupply);
  station_at(0).sensed.push_back(kSubstationSupply);
  for (const GridFormer& former : model.switching().formers) {
    station_at(former.bus).reported.push_back(source_at(former.bus));
    station_at(former.bus).sensed.push_back(source_at(former.bus));
    station_at(former.bus).sensed.push_back(capacitors_of(former.bus));
  }
  for (Station& station : stations_) std::sort(station.sensed.begin(), station.sensed.end());
}

std::vector<Report> SwitchSensors::read(const Switchgear& switchgear, const Occasion& occasion, Scheduler& scheduler) {
  std::vector<AgentId> concerned;
  for (std::size_t k = 0; k < stations_.size(); ++k) {
    Station& station = stations_[k];
    step::Switchgear now{.repeats = occasion.repeats};
    for (const ChangeCount& change : switchgear.changes()) {
      if (std::binary_search(station.sensed.begin(), station.sensed.end(), change.element))
        now.changes.push_back(change);
    }
    for (const ElementId element : station.reported) now.states.push_back(switchgear.state_of(element));
    now.is_news = !shows_the_same(now, station.last);
    if (now.is_news || occasion.is_for_all || holds(occasion.restarted, agent_at(k))) concerned.push_back(agent_at(k));
    station.last = std::move(now);
  }
  if (concerned.empty()) return {};
  const double now_s = scheduler.now_s();
  std::vector<Report> reports = scheduler.step(concerned, [&](AgentId id) { return stations_[index(id)].last; });
  scheduler.set_time(now_s);
  return reports;
}

}  // namespace feedermarket
