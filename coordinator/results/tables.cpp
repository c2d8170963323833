#include "coordinator/results/tables.hpp"

#include <algorithm>
#include <cmath>

#include "agents/devices/rated_load.hpp"
#include "studies/wholesale/case_file.hpp"

namespace feedermarket {

namespace {

AgentRow agent_row(const Setup& setup, const AgentRoster& roster) {
  const FeederModel& model = *roster.feeder_model();
  const auto bus_of = [&](AgentId smo) -> std::string_view { return model.feeder().bus(model.bus_of(smo)).name; };
  switch (role_of(setup)) {
    case AgentRole::kPrimaryOperator:
      return {setup.name, "pmo", model.feeder().bus(0).name};
    case AgentRole::kSecondaryOperator:
      return {setup.name, "smo", bus_of(setup.id), roster.name(kPmo)};
    case AgentRole::kSecondaryAgent: {
      const Member& member = roster.member(setup.id);
      return {setup.name, "sma", bus_of(superior(setup)), roster.name(superior(setup)), &member, member.phases.text()};
    }
    case AgentRole::kWholesaleOperator:
      break;
  }
  return {setup.name, "wmo"};
}

void write_agents(const std::filesystem::path& folder, const Scenario& scenario) {
  ColumnTable<AgentRow> table(folder, scenario);
  for (const Setup& setup : scenario.roster().agents) table.write(agent_row(setup, scenario.roster()));
  table.flush();
}

void write_buses(const std::filesystem::path& folder, const Scenario& scenario) {
  ColumnTable<BusRow> table(folder, scenario);
  const Feeder& feeder = scenario.feeder();
  for (BusIndex index = 0; index < feeder.size(); ++index) {
    BusRow row{feeder.bus(index)};
    if (index > 0) row.parent = feeder.bus(row.bus.parent).name;
    if (index < scenario.coordinates.size()) row.point = scenario.coordinates[index];
    table.write(row);
  }
  table.flush();
}

}  // namespace

Tables::Tables(const std::filesystem::path& folder, const Scenario& scenario)
    : scenario_(scenario),
      pcc_(folder, scenario),
      clearings_(folder, scenario),
      dlmp_(folder, scenario),
      schedules_(folder, scenario),
      scores_(folder, scenario),
      imbalances_(folder, scenario),
      ledger_rows_(folder, scenario),
      events_(folder, scenario),
      voltages_(folder, scenario),
      convergence_(folder, scenario),
      unscheduled_(folder, scenario),
      folder_(folder),
      ledger_(scenario.roster()),
      written_balances_(ledger_.balances()) {
  write_agents(folder, scenario);
  write_buses(folder, scenario);
  if (scenario.roster().wmo() != nullptr) wholesale_.emplace(folder, scenario);
  if (scenario.protocol().trace) messages_.emplace(folder, scenario);
  if (!scenario.sensors.buses.empty()) measurements_.emplace(folder, scenario);
  if (scenario.edge.system) frequency_.emplace(folder, scenario);
  if (!scenario.edge.inverters.empty()) inverters_.emplace(folder, scenario);
  if (const auto every_ms = scenario.outputs.dataset_every_ms) dataset_.emplace(folder, scenario, *every_ms);
}

void Tables::write(const Cycle& cycle) {
  const double period_s = scenario_.timing.primary_period_s();
  while (ledger_written_s_ + period_s <= std::min(cycle.time_s, scenario_.timing.duration_s)) {
    write_ledger(ledger_written_s_ + period_s);
  }
  if (cycle.time_s < scenario_.timing.duration_s && ledger_rows_.is_kept()) ledger_.take(cycle);
  for (const Clearing& clearing : cycle.clearings) write_clearing(clearing);
  if (schedules_.is_kept() || scores_.is_kept() || unscheduled_.is_kept() || imbalances_.is_kept()) {
    for (const AgentId smo : scenario_.roster().smos()) write_secondary(cycle, smo);
  }
  write_wholesale(cycle);
  write_measurements(cycle);
  write_edge(cycle);
  if (cycle.new_network) {
    if (!topology_) topology_.emplace(folder_, scenario_);
    topology_->write(cycle.time_s, *cycle.new_network);
  }
  write_pcc(cycle);
  if (!cycle.clearings.empty() || !cycle.events.empty()) write_voltages(cycle);
  for (const Event& event : cycle.events) write(event);
  write_messages(cycle);
  if (dataset_) dataset_->take(cycle);
  // A few rows at a time would hardly compress.
  constexpr int kCyclesPerGzipMember = 100;
  if (!scenario_.outputs.compress || ++cycles_written_ % kCyclesPerGzipMember == 0) flush();
}

void Tables::write(const Event& event) { events_.write({event}); }

void Tables::finish(double end_s) {
  const double period_s = scenario_.timing.primary_period_s();
  while (ledger_written_s_ < end_s) write_ledger(std::min(ledger_written_s_ + period_s, end_s));
  if (dataset_) dataset_->write_until(end_s);
  flush();
}

void Tables::flush() {
  clearings_.flush();
  dlmp_.flush();
  schedules_.flush();
  scores_.flush();
  imbalances_.flush();
  ledger_rows_.flush();
  events_.flush();
  voltages_.flush();
  convergence_.flush();
  unscheduled_.flush();
  if (wholesale_) wholesale_->flush();
  if (measurements_) measurements_->flush();
  if (topology_) topology_->flush();
  if (frequency_) frequency_->flush();
  if (inverters_) inverters_->flush();
  // A cycle that is in this table is whole in those above.
  pcc_.flush();
  if (messages_) messages_->flush();
  if (dataset_) dataset_->flush();
}

void Tables::write_pcc(const Cycle& cycle) {
  const std::vector<NodeVoltage>& voltages = cycle.grid.voltages;
  if (voltages.empty()) return pcc_.write({cycle, 0, 0});
  const auto [lowest, highest] = std::minmax_element(
      voltages.begin(), voltages.end(), [](const NodeVoltage& a, const NodeVoltage& b) { return a.v_pu < b.v_pu; });
  pcc_.write({cycle, lowest->v_pu, highest->v_pu});
}

void Tables::write_voltages(const Cycle& cycle) {
  if (!voltages_.is_kept()) return;
  for (const NodeVoltage& node : cycle.grid.voltages)
    voltages_.write({cycle.time_s, scenario_.feeder().bus(node.bus), node});
}

void Tables::write_clearing(const Clearing& clearing) {
  const std::int64_t number = ++clearings_written_;
  ClearingRow row{clearing, number};
  if (clearing.adopted() && clearings_.is_kept()) {
    const primary::Solution solution = clearing.solution();
    row.import_mw = clearing.former ? 0 : solution.import().p_mw;
    row.loss_mw = solution.loss_mw();
  }
  if (clearing.former) row.island = scenario_.feeder().bus(*clearing.former).name;
  clearings_.write(row);
  for (const record::Residuals& residuals : clearing.whole.history) convergence_.write({number, residuals});
  if (!dlmp_.is_kept()) return;
  for (const record::BusOutcome& bus : clearing.whole.buses) {
    for (const DlmpRow& prices : dlmp_rows(scenario_, clearing.time_s, number, bus)) dlmp_.write(prices);
  }
}

void Tables::write_secondary(const Cycle& cycle, AgentId smo) {
  constexpr double kSmallestImbalanceMw = 1e-6;
  const AgentRoster& roster = scenario_.roster();
  const std::vector<Member>& members = roster.smo(smo).members;
  const record::Settled* settled = settlement_of(cycle, smo);
  for (std::size_t k = 0; k < members.size(); ++k) {
    const AgentId sma = members[k].id;
    ScheduleRow row{cycle.time_s, roster.name(sma), {}, cycle.injections[index(sma)], nullptr};
    if (device_kind(members[k].kind).stores_energy()) row.stored_mwh = cycle.stored_mwh[index(sma)];
    if (is_thermal(members[k].kind))
      row.temperature_c = temperature_c(roster.device(sma), cycle.stored_mwh[index(sma)]);
    if (settled != nullptr) row.outcome = &settled->smas.at(k);
    schedules_.write(row);
    if (settled != nullptr && cycle.scored) scores_.write({cycle.time_s, row.agent, *row.outcome});
  }
  if (settled == nullptr) return;
  if (settled->unscheduled_mw) unscheduled_.write({cycle.time_s, roster.name(smo), *settled->unscheduled_mw});
  const bool is_unbalanced = std::hypot(settled->imbalance.p_mw, settled->imbalance.q_mvar) > kSmallestImbalanceMw;
  if (is_unbalanced || !settled->within_budget) imbalances_.write({cycle.time_s, roster.name(smo), *settled});
}

void Tables::write_wholesale(const Cycle& cycle) {
  if (!wholesale_ || !cycle.wholesale) return;
  WholesaleRow row{cycle.clearings.empty() ? cycle.time_s : cycle.clearings.front().time_s, *cycle.wholesale,
                   cycle.lmp};
  for (const std::uint32_t branch : row.cleared.congested)
    row.congested += (row.congested.empty() ? "" : " ") + branch_name(scenario_.roster().wmo()->market.grid, branch);
  wholesale_->write(row);
}

void Tables::write_messages(const Cycle& cycle) {
  if (!messages_) return;
  const AgentRoster& roster = scenario_.roster();
  for (const TracedMessage& message : cycle.messages)
    messages_->write({roster.name(message.from), roster.name(message.sent.to), message.sent});
}

void Tables::write_measurements(const Cycle& cycle) {
  if (!measurements_) return;
  for (const SensorReading& sensor : cycle.sensors) {
    for (std::size_t k = 0; k < sensor.truth.size(); ++k)
      measurements_->write({sensor.measurements[k], sensor.truth[k]});
  }
}

void Tables::write_edge(const Cycle& cycle) {
  if (inverters_ && cycle.edge.inverters) inverters_->write({cycle.time_s, *cycle.edge.inverters});
  if (!frequency_) return;
  for (const FrequencySample& sample : cycle.edge.frequency) frequency_->write({sample});
}

void Tables::write_ledger(double end_s) {
  ledger_.book_until(end_s);
  const std::vector<MicroUsd>& balances = ledger_.balances();
  for (std::size_t account = 0; account < balances.size() && ledger_rows_.is_kept(); ++account)
    ledger_rows_.write({end_s, ledger_.account_name(account), usd(balances[account] - written_balances_[account]),
                        usd(balances[account])});
  written_balances_ = balances;
  ledger_written_s_ = end_s;
}

void Tables::write_efforts(const std::vector<Effort>& efforts) const {
  ColumnTable<EffortRow> table(folder_, scenario_);
  for (const Setup& setup : scenario_.roster().agents) table.write({setup.name, efforts[index(setup.id)]});
  table.flush();
}

}  // namespace feedermarket
