#include "grid/power_flow/circuit/control_timers.hpp"

#include <algorithm>
#include <utility>
#include "grid/power_flow/circuit/capacitor_control.hpp"
#include "grid/power_flow/circuit/regulator.hpp"

namespace feedermarket::phases {

bool ControlTimers::Timer::turn(int wanted) {
  if (std::exchange(direction, wanted) == wanted) return false;
  due_s = kNever;
  return wanted != 0;
}

void ControlTimers::watch(const Flow& flow, double time_s) {
  const Circuit& circuit = flow.circuit();
  if (!circuit.controls_on) return;
  taps_.resize(circuit.regulators.size());
  reversals_.resize(circuit.regulators.size());
  banks_.resize(circuit.capacitor_controls.size());
  opened_s_.resize(banks_.size(), -kNever);
  const auto after = [time_s](double delay_s) { return time_s + std::max(delay_s, 0.0); };
  for (std::size_t k = 0; k < taps_.size(); ++k) {
    const Regulator& regulator = circuit.regulators[k];
    if (regulator.is_blocked) continue;
    const bool reverses = should_reverse(flow, regulator) != regulator.reversed;
    if (reversals_[k].turn(reverses ? 1 : 0)) reversals_[k].due_s = after(regulator.reverse_delay_s);
    const double steps = steps_to_go(flow, regulator);
    const int direction = steps > 0 ? 1 : steps < 0 ? -1 : 0;
    if (taps_[k].turn(direction)) taps_[k].due_s = after(first_delay_s(flow, regulator));
  }
  for (std::size_t k = 0; k < banks_.size(); ++k) {
    const CapacitorControl& control = circuit.capacitor_controls[k];
    if (control.is_blocked) continue;
    const int change = step_to_switch(flow, control);
    if (!banks_[k].turn(change)) continue;
    const double discharged_s = std::max(time_s, opened_s_[k] + control.dead_time_s);
    banks_[k].due_s = change > 0 ? discharged_s + std::max(control.on_delay_s, 0.0) : after(control.off_delay_s);
  }
}

double ControlTimers::next_s() const {
  double first_s = kNever;
  for (const std::vector<Timer>* timers : {&taps_, &reversals_, &banks_}) {
    for (const Timer& timer : *timers) first_s = std::min(first_s, timer.due_s);
  }
  return first_s;
}

void ControlTimers::act(Flow& flow) {
  const double time_s = next_s();
  Circuit& circuit = flow.circuit();
  for (std::size_t k = 0; k < taps_.size(); ++k) {
    Regulator& regulator = circuit.regulators[k];
    if (reversals_[k].due_s == time_s) {
      regulator.reversed = !regulator.reversed;
      reversals_[k] = {};
    }
    if (taps_[k].due_s != time_s) continue;
    move_tap(flow, regulator, taps_[k].direction);
    taps_[k].due_s += std::max(regulator.tap_delay_s, 0.0);
  }
  for (std::size_t k = 0; k < banks_.size(); ++k) {
    if (banks_[k].due_s != time_s) continue;
    const CapacitorControl& control = circuit.capacitor_controls[k];
    switch_step(flow, control, std::exchange(banks_[k], {}).direction);
    if (steps_in_service(circuit.capacitors[control.capacitor]) == 0) opened_s_[k] = time_s;
  }
}

std::vector<std::string> ControlTimers::waiting_controls(const Circuit& circuit) const {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < taps_.size(); ++k) {
    if (taps_[k].direction != 0) names.push_back(circuit.regulators[k].name);
  }
  for (std::size_t k = 0; k < banks_.size(); ++k) {
    if (banks_[k].direction != 0) names.push_back(circuit.capacitor_controls[k].name);
  }
  return names;
}

void ControlTimers::stop() {
  for (std::vector<Timer>* timers : {&taps_, &reversals_, &banks_}) timers->clear();
}

}  // namespace feedermarket::phases
