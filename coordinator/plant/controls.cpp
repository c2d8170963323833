#include "coordinator/plant/controls.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "support/holds.hpp"
#include "support/units.hpp"

namespace feedermarket {

void Controls::act(double time_s) {
  phases::Circuit& circuit = grid_.circuit();
  const phases::Circuit& honest = scenario_.tree->circuit;
  circuit.hour = std::fmod(honest.hour + time_s / kSecondsPerHour, 24);
  circuit.capacitor_controls = honest.capacitor_controls;
  for (std::size_t k = 0; k < circuit.regulators.size(); ++k) {
    circuit.regulators[k].forward = honest.regulators[k].forward;
    circuit.regulators[k].reverse = honest.regulators[k].reverse;
  }
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.window.holds(time_s)) continue;
    const ControlFault& fault = attack.controls;
    const double shift = attack.window.share(time_s) * fault.shift;
    for (const std::size_t k : fault.regulators) {
      circuit.regulators[k].forward.volts += shift;
      circuit.regulators[k].reverse.volts += shift;
    }
    for (const std::size_t k : fault.capacitors) {
      circuit.capacitor_controls[k].on += shift;
      circuit.capacitor_controls[k].off += shift;
    }
  }
  phases::Circuit before{.transformers = circuit.transformers, .capacitors = circuit.capacitors};
  ThreePhaseGrid::Moves moves;
  try {
    moves = grid_.let_controls_act();
  } catch (const phases::Unsolvable& error) {
    throw RunError(std::string("the voltage collapses as the controls act: ") + error.what());
  }
  for (const std::string& control : moves.hunting) scheduler_.note({scheduler_.now_s(), "grid", "hunting", control});
  if (moves.changed_buses().empty()) return;
  note_moves(before);
  for (const BusIndex bus : moves.changed_buses()) {
    if (!holds(changed_buses_, bus)) changed_buses_.push_back(bus);
  }
  std::vector<AgentId> operators = scheduler_.smos();
  operators.insert(operators.begin(), kPmo);
  tell(std::move(operators), moves.changed_buses());
}

void Controls::note_moves(const phases::Circuit& before) {
  const phases::Circuit& now = grid_.circuit();
  for (const phases::Regulator& regulator : now.regulators) {
    const auto tap = [&](const phases::Circuit& it) {
      return it.transformers[regulator.transformer].windings[regulator.tap_winding].tap;
    };
    if (tap(before) != tap(now))
      scheduler_.note({scheduler_.now_s(),
                       "grid",
                       "tap-change",
                       regulator.name,
                       {},
                       fmt::format("{:.5f} to {:.5f}", tap(before), tap(now))});
  }
  for (const phases::CapacitorControl& control : now.capacitor_controls) {
    const std::vector<bool>& states = now.capacitors[control.capacitor].states;
    if (states != before.capacitors[control.capacitor].states) {
      scheduler_.note(
          {scheduler_.now_s(),
           "grid",
           "capacitor-switched",
           control.name,
           {},
           fmt::format("{} of {} steps in", std::count(states.begin(), states.end(), true), states.size())});
    }
  }
}

void Controls::brief(const std::vector<AgentId>& restarted) {
  if (!changed_buses_.empty()) tell(restarted, changed_buses_);
}

void Controls::tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses) {
  const PrimaryRules& rules = scenario_.pmo().primary;
  std::erase_if(agents, [&](AgentId id) {
    return (id == kPmo) != (rules.solver == Solver::kCentral) || index(id) > scheduler_.smos().size();
  });
  if (!rules.three_phase || agents.empty()) return;
  step::TapUpdate step{buses};
  for (const BusIndex bus : buses) step.sections.push_back(grid_.section(bus));
  const double now_s = scheduler_.now_s();
  scheduler_.step(agents, [&](AgentId) { return step; });
  scheduler_.set_time(now_s);
}

}  // namespace feedermarket
