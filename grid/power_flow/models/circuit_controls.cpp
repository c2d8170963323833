#include "grid/power_flow/models/circuit_controls.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include "grid/power_flow/circuit/voltage_hold.hpp"
#include "support/holds.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

/// The taps and the banks that have a control, as they stand.
class ControlPositions {
 public:
  explicit ControlPositions(const phases::Circuit& circuit) {
    for (const phases::Regulator& regulator : circuit.regulators) taps_.push_back(tap_of(circuit, regulator));
    for (const phases::CapacitorControl& control : circuit.capacitor_controls)
      states_.push_back(circuit.capacitors[control.capacitor].states);
  }

  /// Adds what has moved since.
  void add_moves(const phases::Circuit& now, const phases::Tree& tree, double time_s, ControlMoves& result) const {
    const auto add = [&](ControlMoves::Move move, std::size_t branch) {
      result.moves.push_back(std::move(move));
      for (const std::uint32_t bus : now.branches[branch].buses) {
        const BusIndex position = tree.positions[bus];
        if (position != kNoBus && !holds(result.changed_buses, position)) result.changed_buses.push_back(position);
      }
    };
    for (std::size_t k = 0; k < taps_.size(); ++k) {
      const phases::Regulator& regulator = now.regulators[k];
      const double tap = tap_of(now, regulator);
      if (tap == taps_[k]) continue;
      add({"tap-change", regulator.name, fmt::format("{:.5f} to {:.5f}", taps_[k], tap), time_s},
          now.transformers[regulator.transformer].branch);
    }
    for (std::size_t k = 0; k < states_.size(); ++k) {
      const phases::CapacitorControl& control = now.capacitor_controls[k];
      const phases::Capacitor& bank = now.capacitors[control.capacitor];
      if (bank.states == states_[k]) continue;
      const auto steps_in = std::count(bank.states.begin(), bank.states.end(), true);
      add({"capacitor-switched", control.name, fmt::format("{} of {} steps in", steps_in, bank.states.size()), time_s},
          bank.branch);
    }
    std::sort(result.changed_buses.begin(), result.changed_buses.end());
  }

 private:
  static double tap_of(const phases::Circuit& circuit, const phases::Regulator& regulator) {
    return circuit.transformers[regulator.transformer].windings[regulator.tap_winding].tap;
  }

  std::vector<double> taps_;
  std::vector<std::vector<bool>> states_;
};

}  // namespace

void CircuitControls::apply(const ControlSettings& settings) {
  constexpr double kHoursPerDay = 24;
  phases::Circuit& now = grid_.circuit();
  const phases::Circuit& honest = grid_.tree().circuit;
  now.hour = std::fmod(honest.hour + settings.elapsed_s / kSecondsPerHour, kHoursPerDay);
  for (std::size_t k = 0; k < now.capacitor_controls.size(); ++k) {
    now.capacitor_controls[k].on = honest.capacitor_controls[k].on;
    now.capacitor_controls[k].off = honest.capacitor_controls[k].off;
  }
  for (std::size_t k = 0; k < now.regulators.size(); ++k) {
    now.regulators[k].forward = honest.regulators[k].forward;
    now.regulators[k].reverse = honest.regulators[k].reverse;
  }
  for (const auto& [k, shift] : settings.regulators) {
    now.regulators[k].forward.volts += shift;
    now.regulators[k].reverse.volts += shift;
  }
  for (const auto& [k, shift] : settings.capacitors) {
    now.capacitor_controls[k].on += shift;
    now.capacitor_controls[k].off += shift;
  }
}

ControlMoves CircuitControls::act_at_once(const ControlSettings& settings) {
  apply(settings);
  const ControlPositions before(grid_.circuit());
  const ThreePhaseGrid::Moves moved = grid_.let_controls_act();
  ControlMoves result{{}, moved.changed_buses()};
  for (const std::string& control : moved.hunting) result.moves.push_back({"hunting", control, {}, settings.elapsed_s});
  before.add_moves(grid_.circuit(), grid_.tree(), settings.elapsed_s, result);
  return result;
}

bool CircuitControls::watch(const ControlSettings& settings, double time_s) {
  apply(settings);
  timers_.watch(grid_.flow(), time_s);
  return std::isfinite(timers_.next_s());
}

ControlMoves CircuitControls::run_until(double time_s, const ConnectionPointPowers& injections) {
  // A control is taken to be hunting after so many moves at one instant, or between two cycles.
  // Both are far more than a regulator has steps.
  constexpr int kMostRoundsAtOnce = 200, kMostRounds = 2000;
  ControlMoves result;
  if (timers_.next_s() > time_s) return result;
  // The circuit may since have been solved for a schedule.
  if (!grid_.solve(injections).converged) throw phases::Unsolvable(grid_.trouble());
  phases::Flow& flow = grid_.flow();
  const double before_w = flow.import_va().real();
  for (int rounds = 1, rounds_at_once = 1; timers_.next_s() <= time_s; ++rounds) {
    const double due_s = timers_.next_s();
    const ControlPositions before(flow.circuit());
    timers_.act(flow);
    flow.solve();
    phases::hold_voltages(flow);
    timers_.watch(flow, due_s);
    before.add_moves(flow.circuit(), grid_.tree(), due_s, result);
    rounds_at_once = timers_.next_s() == due_s ? rounds_at_once + 1 : 1;
    if (rounds_at_once <= kMostRoundsAtOnce && rounds < kMostRounds) continue;
    for (const std::string& control : timers_.waiting_controls(flow.circuit()))
      result.moves.push_back({"hunting", control, {}, due_s});
    timers_.stop();
  }
  result.import_change_mw = (flow.import_va().real() - before_w) / 1e6;
  return result;
}

std::vector<BusIndex> CircuitControls::hold_voltages() {
  const phases::Circuit& circuit = grid_.circuit();
  phases::hold_voltages(grid_.flow());
  std::vector<BusIndex> buses;
  held_va_.resize(circuit.voltage_holds.size());
  for (std::size_t k = 0; k < held_va_.size(); ++k) {
    const phases::Device& generator = circuit.devices[circuit.voltage_holds[k].device];
    const BusIndex bus = grid_.tree().positions[generator.bus];
    if (std::exchange(held_va_[k], generator.drawn_va) != generator.drawn_va && !holds(buses, bus))
      buses.push_back(bus);
  }
  return buses;
}

}  // namespace feedermarket
