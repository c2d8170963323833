#include "coordinator/results/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "coordinator/scenario/attacked_buses.hpp"

namespace feedermarket {
namespace {

/// Times are compared as the tables show them.
double whole_ms(double time_s) { return std::round(1000 * time_s); }

/// In a three-phase market, the mean of the bus's phases.
Price dlmp_of_whole_bus(const primary::BusResult& result) {
  if (result.phases.empty()) return result.dlmp;
  const auto count = static_cast<double>(result.phases.size());
  Price mean;
  for (const primary::PhaseResult& phase : result.phases) {
    mean.p_usd_per_mwh += phase.dlmp.p_usd_per_mwh / count;
    mean.q_usd_per_mvarh += phase.dlmp.q_usd_per_mvarh / count;
  }
  return mean;
}

/// The PMO stands at the substation, and the wholesale operator at no bus of the feeder.
std::optional<BusIndex> bus_of_sender(AgentId agent, const AgentRoster& roster) {
  switch (roster.role(agent)) {
    case AgentRole::kPrimaryOperator:
      return 0;
    case AgentRole::kSecondaryOperator:
      return roster.feeder_model()->bus_of(agent);
    case AgentRole::kSecondaryAgent:
      return roster.bus_of_sma(agent);
    case AgentRole::kWholesaleOperator:
      break;
  }
  return std::nullopt;
}

}  // namespace

Dataset::Dataset(const std::filesystem::path& folder, const Scenario& scenario, std::int64_t every_ms)
    : scenario_(scenario), table_(folder, scenario), every_ms_(every_ms), rows_(scenario.feeder().size()) {
  for (BusIndex bus = 0; bus < rows_.size(); ++bus) {
    rows_[bus].bus = scenario.feeder().bus(bus).name;
    rows_[bus].dlmp = scenario.prices.front();
    rows_[bus].settlement = scenario.prices.front();
  }
}

void Dataset::take(const Cycle& cycle) {
  traffic_.insert(traffic_.end(), cycle.traffic.begin(), cycle.traffic.end());
  for (const Clearing& clearing : cycle.clearings) {
    if (!clearing.adopted()) continue;
    ClearedPrices& cleared = prices_.emplace_back(ClearedPrices{clearing.time_s + clearing.latency_s});
    for (const record::BusOutcome& bus : clearing.whole.buses)
      cleared.dlmps.emplace_back(bus.bus, dlmp_of_whole_bus(bus.result));
  }
  // The grid has no state before the first cycle, which therefore stands for the stamps before it too.
  if (has_state_) write_until(cycle.time_s);
  take_state(cycle);
}

void Dataset::write_until(double time_s) {
  const double end_ms = whole_ms(std::min(time_s, scenario_.timing.duration_s));
  for (; has_state_ && static_cast<double>(next_stamp_ms_) < end_ms; next_stamp_ms_ += every_ms_)
    write_stamp(static_cast<double>(next_stamp_ms_));
}

void Dataset::take_state(const Cycle& cycle) {
  const AgentRoster& roster = scenario_.roster();
  const FeederModel& model = *roster.feeder_model();
  for (BusIndex bus = 0; bus < rows_.size(); ++bus) {
    DatasetRow& row = rows_[bus];
    row.v_pu = cycle.grid.v_pu.at(bus);
    row.phase_v_pu = {row.v_pu, row.v_pu};
    row.inflow = cycle.inflows.at(bus);
    row.injection = {};
    row.lmp = cycle.lmp;
    // The last price stays while the SMO is down, since a gap would give the attack away.
    const record::Settled* settled = settlement_of(cycle, model.host(bus));
    if (settled != nullptr) row.settlement = settled->price.value_or(row.settlement);
  }
  for (const NodeVoltage& node : cycle.grid.nodes) {
    Range& range = rows_[node.bus].phase_v_pu;
    range = {std::min(range.min, node.v_pu), std::max(range.max, node.v_pu)};
  }
  for (const AgentId smo : roster.smos()) {
    for (const Member& member : roster.smo(smo).members)
      rows_[model.bus_of(smo)].injection += cycle.injections[index(member.id)].actual;
  }
  has_state_ = true;
}

void Dataset::write_stamp(double stamp_ms) {
  apply_prices(stamp_ms);
  count_traffic(stamp_ms);
  label(stamp_ms);
  for (DatasetRow& row : rows_) {
    row.time_s = stamp_ms / 1000;
    table_.write(row);
  }
}

void Dataset::apply_prices(double stamp_ms) {
  const auto is_due = [&](const ClearedPrices& cleared) { return whole_ms(cleared.time_s) <= stamp_ms; };
  for (const ClearedPrices& cleared : prices_) {
    if (!is_due(cleared)) continue;
    for (const auto& [bus, dlmp] : cleared.dlmps) rows_[bus].dlmp = dlmp;
  }
  std::erase_if(prices_, is_due);
}

void Dataset::count_traffic(double stamp_ms) {
  for (DatasetRow& row : rows_) {
    row.messages = 0;
    row.transmissions = 0;
  }
  const auto is_due = [&](const AgentTraffic& sent) { return whole_ms(sent.time_s) <= stamp_ms; };
  for (const AgentTraffic& sent : traffic_) {
    const std::optional<BusIndex> bus = bus_of_sender(sent.agent, scenario_.roster());
    if (!bus || !is_due(sent)) continue;
    rows_[*bus].messages += sent.messages;
    rows_[*bus].transmissions += sent.transmissions;
  }
  std::erase_if(traffic_, is_due);
}

void Dataset::label(double stamp_ms) {
  std::map<std::string, std::set<BusIndex>> buses_by_kind;
  for (const Attack& attack : scenario_.attacks) {
    if (whole_ms(attack.window.at_s) <= stamp_ms && stamp_ms < whole_ms(attack.window.until_s))
      buses_by_kind[attack.kind].merge(attacked_buses(attack, scenario_));
  }
  for (DatasetRow& row : rows_) row.attack_kinds.clear();
  for (const auto& [kind, buses] : buses_by_kind) {
    for (const BusIndex bus : buses) {
      std::string& kinds = rows_[bus].attack_kinds;
      if (!kinds.empty()) kinds += '+';
      kinds += kind;
    }
  }
}

}  // namespace feedermarket
