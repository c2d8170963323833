#include "coordinator/plant/inverter_fleet.hpp"

#include <algorithm>
#include <cmath>

#include "agents/devices/inverter_limits.hpp"

namespace feedermarket {

SmaVoltages::SmaVoltages(const AgentRoster& roster, const GridState& grid)
    : roster_(roster), by_bus_(grid.v_pu.size()) {
  for (const NodeVoltage& node : grid.voltages) {
    if (node.phase < 4) by_bus_[node.bus].at(node.phase) = node.v_pu;
  }
}

Terminals SmaVoltages::at(AgentId sma) const {
  const std::array<double, 4>& at_bus = by_bus_[roster_.bus_of_sma(sma)];
  const phases::PhaseSet connected = roster_.member(sma).phases;
  if (at_bus[0] > 0 || connected.size() == 0) return {at_bus[0], at_bus[0], at_bus[0]};
  Terminals terminals{INFINITY, 0, 0};
  for (int phase = 1; phase <= 3; ++phase) {
    if (!connected.has(phase)) continue;
    terminals.lowest_pu = std::min(terminals.lowest_pu, at_bus.at(phase));
    terminals.highest_pu = std::max(terminals.highest_pu, at_bus.at(phase));
    terminals.mean_pu += at_bus.at(phase) / static_cast<double>(connected.size());
  }
  return terminals;
}

InverterFleet::InverterFleet(const Scenario& scenario, Scheduler& scheduler)
    : scenario_(scenario), scheduler_(scheduler) {
  for (const auto& [sma, settings] : scenario.edge.inverters) {
    const Device& device = scenario.roster().device(sma);
    units_.push_back({sma, Inverter(device, settings), settings});
  }
}

void InverterFleet::run_until(double time_s) {
  std::vector<Inverter::Change> changes;
  for (Unit& unit : units_) {
    unit.inverter.run_until(time_s, changes);
    for (const auto& [change_s, cause] : changes) {
      scheduler_.note({change_s, "grid", cause ? "inverter-tripped" : "inverter-returned",
                       scenario_.roster().name(unit.sma), cause ? std::optional(unit.output.p_mw) : std::nullopt,
                       cause ? std::string(name(*cause)) : ""});
    }
    changes.clear();
  }
}

void InverterFleet::follow_attacks(double time_s) {
  std::vector<std::size_t> in_force;
  // A squeezed curve needs a voltage.
  for (std::size_t k = 0; has_measured_ && k < scenario_.attacks.size(); ++k) {
    if (scenario_.attacks[k].inverters && scenario_.attacks[k].window.holds(time_s)) in_force.push_back(k);
  }
  if (std::exchange(in_force_, in_force) == in_force) return;
  for (Unit& unit : units_) {
    std::map<std::size_t, double> attacks;
    InverterSettings settings = *unit.honest;
    for (const std::size_t k : in_force) {
      const InverterFault& fault = scenario_.attacks[k].inverters.value();
      if (!std::binary_search(fault.smas.begin(), fault.smas.end(), unit.sma)) continue;
      attacks[k] = unit.attacks.contains(k) ? unit.attacks[k] : unit.inverter.terminals().mean_pu;
      fault.apply(settings, attacks[k]);
    }
    if (std::exchange(unit.attacks, attacks) != attacks)
      unit.inverter.set_settings(std::make_shared<const InverterSettings>(std::move(settings)));
  }
}

void InverterFleet::measure_frequency(double frequency_pu) {
  frequency_pu_ = frequency_pu;
  for (Unit& unit : units_) {
    if (!has_measured_ || !unit.has_system_frequency) continue;
    Terminals terminals = unit.inverter.terminals();
    terminals.frequency_pu = frequency_pu;
    unit.inverter.measure(terminals, unit.output.p_mw);
  }
}

void InverterFleet::measure_grid(const SmaVoltages& voltages, const std::vector<record::Injection>& injections,
                                 Plant& plant) {
  constexpr double kRoundingMw = 1e-9;
  has_measured_ = true;
  for (Unit& unit : units_) {
    unit.output = injections[index(unit.sma)].actual;
    unit.able = plant.capability_of(unit.sma).p;
    // At a limit, the droop has not moved it.
    const double most_mw = std::min(unit.able.max, unit.inverter.limits().most_mw);
    const bool is_at_limit = unit.output.p_mw > most_mw - kRoundingMw || unit.output.p_mw < unit.able.min + kRoundingMw;
    unit.wanted_mw = unit.output.p_mw - (is_at_limit ? 0 : unit.inverter.droop_mw());
    unit.has_system_frequency = plant.has_substation_supply(unit.sma);
    Terminals terminals = voltages.at(unit.sma);
    terminals.frequency_pu = unit.has_system_frequency ? frequency_pu_ : 1;
    unit.inverter.measure(terminals, unit.output.p_mw);
  }
}

void InverterFleet::tell_devices(Equipment& equipment, bool opens_interval) const {
  for (const Unit& unit : units_) {
    std::optional<InverterState>& state = equipment.physical_state(unit.sma).inverter;
    const InverterLimits now = unit.inverter.limits();
    const bool keeps_offer = state && !opens_interval && !unit.inverter.is_tripped();
    state = {keeps_offer ? state->offered : now, now, unit.inverter.droop_mw()};
  }
}

double InverterFleet::change_mw() const {
  double sum_mw = 0;
  for (const Unit& unit : units_) {
    if (!has_measured_ || !unit.has_system_frequency) continue;
    const InverterState state{{}, unit.inverter.limits(), unit.inverter.droop_mw()};
    sum_mw += output_under(state, {unit.wanted_mw, 0}, unit.able).p_mw - unit.output.p_mw;
  }
  return sum_mw;
}

double InverterFleet::next_look_s() const {
  double first_s = INFINITY;
  for (const Unit& unit : units_) first_s = std::min(first_s, unit.inverter.next_look_s());
  return first_s;
}

std::optional<InverterTotals> InverterFleet::totals() const {
  if (units_.empty()) return std::nullopt;
  InverterTotals totals{.v_pu = {INFINITY, 0}};
  for (const Unit& unit : units_) {
    const Terminals& terminals = unit.inverter.terminals();
    totals.output += unit.output;
    totals.v_pu = {std::min(totals.v_pu.min, terminals.lowest_pu), std::max(totals.v_pu.max, terminals.highest_pu)};
    totals.tripped += unit.inverter.is_tripped() ? 1 : 0;
  }
  return totals;
}

}  // namespace feedermarket
