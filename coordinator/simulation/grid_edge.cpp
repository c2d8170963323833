#include "coordinator/simulation/grid_edge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace feedermarket {

namespace {

bool plans(const SmaSetup& sma) { return sma.strategy == Strategy::kPlanning; }

bool has_code(const SmaSetup& sma) { return !sma.code.empty(); }

std::vector<AgentId> smas_that(bool (*test)(const SmaSetup&), const AgentRoster& roster) {
  std::vector<AgentId> found;
  for (const Setup& setup : roster.agents) {
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role); sma != nullptr && test(*sma)) found.push_back(setup.id);
  }
  return found;
}

}  // namespace

bool GridEdge::is_needed(const Scenario& scenario) {
  const GridEdgeSetup& edge = scenario.edge;
  return !edge.sessions.empty() || !edge.thermal_loads.empty() || !edge.inverters.empty() || edge.system ||
         !smas_that(plans, scenario.roster()).empty() || !smas_that(has_code, scenario.roster()).empty();
}

GridEdge::GridEdge(const Scenario& scenario, Scheduler& scheduler, EventQueue& events)
    : scenario_(scenario),
      scheduler_(scheduler),
      events_(events),
      demands_(scenario),
      inverters_(scenario, scheduler),
      planners_(smas_that(plans, scenario.roster())),
      told_voltage_(smas_that(has_code, scenario.roster())) {
  const GridEdgeSetup& edge = scenario.edge;
  if (edge.system) frequency_.emplace(*edge.system);
  if (!planners_.empty() || !edge.sessions.empty()) {
    energy_values_.emplace(PriceOutlook(scenario.timing.primary_period_s(),
                                        scenario.background.weeks_of_prices_usd_per_mwh,
                                        scenario.prices.front().p_usd_per_mwh));
  }
  // Their totals are those of the last look at the grid.
  constexpr double kJustBeforeS = 1e-3;
  if (edge.system || !edge.sessions.empty() || !edge.thermal_loads.empty())
    events_.add({scenario.timing.duration_s - kJustBeforeS, EventKind::kAttackEdge});
}

double GridEdge::system_load_change_mw(double inverters_mw) const {
  const PowerSystem& system = scenario_.edge.system.value();
  const double newly_shed_mw = (shed_share() - feeders_.shed_share) * feeders_.unshed_load_mw;
  const double import_change_mw = feeders_.import_mw - inverters_mw - newly_shed_mw - balanced_.import_mw;
  const double other_load_mw = std::max(system.load_mw - system.copies * balanced_.unshed_load_mw, 0.0);
  return system.copies * import_change_mw - shed_share() * other_load_mw;
}

void GridEdge::move_frequency_until(double time_s) {
  // The inverters are brought up to date when the frequency has moved by this much, or for so long.
  constexpr double kNotableHz = 0.002;
  constexpr double kUpdateS = 0.1;
  if (!frequency_) return;
  SystemFrequency& frequency = *frequency_;
  double inverters_mw = inverters_.change_mw();
  double measured_hz = frequency.hz();
  double update_s = inverters_.empty() ? INFINITY : inverters_.next_look_s();
  while (frequency.now_s() < time_s) {
    const double shed_before = frequency.shed_share();
    frequency.step(time_s, system_load_change_mw(inverters_mw));
    if (frequency.shed_share() > shed_before) {
      scheduler_.note(
          {frequency.now_s(),
           "system",
           "under-frequency-load-shed",
           {},
           frequency.totals().shed_mw,
           fmt::format("{:g}% of the load in all, at {:.3f} Hz", 100 * frequency.shed_share(), frequency.hz())});
    }
    if (inverters_.empty() || (frequency.now_s() < update_s && std::abs(frequency.hz() - measured_hz) < kNotableHz))
      continue;
    inverters_.run_until(frequency.now_s());
    inverters_.measure_frequency(frequency.frequency_pu());
    inverters_mw = inverters_.change_mw();
    measured_hz = frequency.hz();
    update_s = inverters_.next_look_s();
    // While any is on its way, the frequency must follow it more closely than the grid does.
    if (update_s <= frequency.now_s() + 1) update_s = frequency.now_s() + kUpdateS;
  }
}

void GridEdge::run_until(double time_s, Plant& plant) {
  move_frequency_until(time_s);
  if (inverters_.empty()) return;
  inverters_.run_until(time_s);
  if (frequency_) inverters_.measure_frequency(frequency_->frequency_pu());
  inverters_.follow_attacks(time_s);
  inverters_.tell_devices(plant.equipment(), false);
}

void GridEdge::begin_interval(std::uint32_t interval, Price last_price, Plant& plant) {
  const bool opens_primary = interval % scenario_.timing.secondaries_per_primary == 0;
  Equipment& equipment = plant.equipment();
  demands_.begin_interval(interval, equipment);
  if (opens_primary) inverters_.tell_devices(equipment, true);
  if (!energy_values_) return;
  if (opens_primary && interval > 0) energy_values_->add(last_price.p_usd_per_mwh);
  for (const auto& entry : scenario_.edge.sessions) {
    DeviceState& state = equipment.physical_state(entry.first);
    if (state.due_s > 0) state.energy_value = energy_values_->of_vehicle(scenario_.roster().device(entry.first), state);
  }
  if (!opens_primary) return;
  for (const AgentId sma : planners_) {
    DeviceState& state = equipment.physical_state(sma);
    state.energy_value = energy_values_->of_battery(scenario_.roster().device(sma), state);
  }
}

void GridEdge::take_solution(Cycle& cycle, Plant& plant) {
  const Feeders before = std::exchange(feeders_, {cycle.grid.import.p_mw, 0, shed_share()});
  const AgentRoster& roster = scenario_.roster();
  const std::vector<double>& values_usd_per_mwh = roster.feeder_model()->switching().values_usd_per_mwh;
  SupplyState& supply = cycle.grid.supply;
  for (const AgentId smo : roster.smos()) {
    for (const Member& member : roster.smo(smo).members) {
      if (!is_load(member.kind) || !plant.has_substation_supply(member.id)) continue;
      const double unshed_mw = std::max(-cycle.injections[index(member.id)].actual.p_mw, 0.0) / (1 - shed_share());
      feeders_.unshed_load_mw += unshed_mw;
      supply.unserved_mw += shed_share() * unshed_mw;
      supply.unserved_usd_per_h += shed_share() * unshed_mw * values_usd_per_mwh[index(member.id)];
      supply.customers_out += shed_share();
    }
  }
  // The first schedule, and the inverters' first moves, are no disturbance.
  const auto has_begun = [&](const Attack& attack) { return attack.window.at_s <= cycle.time_s; };
  const bool is_starting = cycle.time_s < scenario_.timing.secondary_period_s &&
                           std::none_of(scenario_.attacks.begin(), scenario_.attacks.end(), has_begun);
  if (is_starting || !has_solution_) balanced_ = feeders_;
  constexpr double kNotableLoadShare = 1e-3;
  const PowerSystem& system = scenario_.edge.system.value();
  load_has_stepped_ = has_solution_ && system.copies * std::abs(feeders_.import_mw - before.import_mw) >
                                           kNotableLoadShare * system.load_mw;
  has_solution_ = true;
}

void GridEdge::ask_for_next_look(double time_s) {
  constexpr double kStepS = 1;
  constexpr double kLeastStepS = 0.05;
  constexpr double kNotableHzPerS = 0.005;
  double look_s = inverters_.next_look_s();
  // Only relays and inverters make the feeder answer to the frequency.
  const bool follows_frequency = frequency_ && (!inverters_.empty() || !scenario_.edge.system.value().stages.empty());
  if (follows_frequency && (load_has_stepped_ || std::abs(frequency_->hz_per_s()) > kNotableHzPerS))
    look_s = std::min(look_s, time_s + kStepS);
  events_.set_timer(EventKind::kDeviceStep, kCoordinator,
                    std::isfinite(look_s) ? std::optional(std::max(look_s, time_s + kLeastStepS)) : std::nullopt);
}

void GridEdge::observe(Cycle& cycle, Plant& plant) {
  demands_.count(cycle.time_s, plant.equipment(), cycle.edge.totals);
  if (!inverters_.empty() || !told_voltage_.empty()) {
    const SmaVoltages voltages(scenario_.roster(), cycle.grid);
    inverters_.measure_grid(voltages, cycle.injections, plant);
    inverters_.follow_attacks(cycle.time_s);
    cycle.edge.inverters = inverters_.totals();
    for (const AgentId sma : told_voltage_) plant.equipment().physical_state(sma).v_pu = voltages.at(sma).mean_pu;
  }
  if (frequency_) {
    take_solution(cycle, plant);
    cycle.edge.totals.frequency = frequency_->totals();
    cycle.edge.frequency = frequency_->take_samples();
  }
  ask_for_next_look(cycle.time_s);
}

}  // namespace feedermarket
