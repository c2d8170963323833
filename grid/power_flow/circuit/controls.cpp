#include "grid/power_flow/circuit/controls.hpp"
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

namespace feedermarket::phases {
namespace {

constexpr int kMostControlRounds = 200;

struct Action {
  double delay_s;
  const std::string* control;
  std::function<void()> act;
};

/// The position of the phase that a control watches. It must not be the mean.
std::size_t watched(const std::vector<double>& sizes, int phase) {
  if (phase == kHighestPhase) return std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
  if (phase == kLowestPhase) return std::min_element(sizes.begin(), sizes.end()) - sizes.begin();
  return static_cast<std::size_t>(phase) < sizes.size() ? phase : 0;
}

double sensed(const std::vector<double>& sizes, int phase) {
  if (phase == kMeanOfPhases)
    return std::accumulate(sizes.begin(), sizes.end(), 0.0) / static_cast<double>(sizes.size());
  return sizes[watched(sizes, phase)];
}

std::vector<double> sizes_of(const std::vector<Complex>& values) {
  std::vector<double> sizes(values.size());
  std::transform(values.begin(), values.end(), sizes.begin(), [](Complex value) { return std::abs(value); });
  return sizes;
}

std::vector<Complex> winding_volts(const Flow& flow, const Regulator& regulator) {
  const Transformer& unit = flow.circuit().transformers[regulator.transformer];
  const Branch& branch = flow.circuit().branches[unit.branch];
  const Node* nodes = &branch.nodes[regulator.winding * branch.conductors()];
  std::vector<Complex> volts;
  for (std::size_t phase = 0; phase < branch.phases; ++phase) {
    const auto [from, to] = unit.ends(regulator.winding, phase, branch.phases);
    volts.push_back(flow.volts({nodes[from], nodes[to]}));
  }
  return volts;
}

/// How many steps the tap is from where it should be.
double wanted_steps(const Flow& flow, const Regulator& regulator) {
  const Transformer& unit = flow.circuit().transformers[regulator.transformer];
  const Winding& moved = unit.windings[regulator.tap_winding];
  if (regulator.reversed && regulator.backflow == Regulator::Backflow::kNeutral)
    return std::round((1 - moved.tap) / moved.tap_step);
  const bool backwards = regulator.reversed && regulator.backflow == Regulator::Backflow::kReverse;
  const Regulator::Target& target = regulator.reversed ? regulator.reverse : regulator.forward;
  double short_volts = target.volts - relay_volts(flow, regulator) / (backwards ? moved.tap : 1);
  const double local_volts =
      sensed(sizes_of(winding_volts(flow, regulator)), regulator.remote ? 0 : regulator.phase) / regulator.pt_ratio;
  if (regulator.limit_volts > 0 && local_volts > regulator.limit_volts) {
    short_volts = regulator.limit_volts - local_volts;
  } else if (std::abs(short_volts) <= target.band_volts / 2) {
    return 0;
  }
  const double steps =
      std::round(short_volts * regulator.pt_ratio / unit.windings[regulator.winding].base_volts / moved.tap_step);
  return regulator.tap_winding != regulator.winding || backwards ? -steps : steps;
}

void sample(Flow& flow, Regulator& regulator, std::vector<Action>& actions) {
  Transformer& unit = flow.circuit().transformers[regulator.transformer];
  Branch& branch = flow.circuit().branches[unit.branch];
  Winding& moved = unit.windings[regulator.tap_winding];
  if (regulator.most_steps == 0 || moved.tap_step <= 0) return;
  if (regulator.backflow != Regulator::Backflow::kIgnore && !regulator.remote) {
    const double back_w = flow.power_va(branch, regulator.winding).real();
    if (std::abs(back_w) > regulator.backflow_w) regulator.reversed = back_w > 0;
  }
  const double wanted = wanted_steps(flow, regulator);
  // It goes most of the way, since its neighbours move too.
  const double steps =
      std::clamp(std::floor(0.7 * std::abs(wanted) + 1e-9), 1.0, static_cast<double>(regulator.most_steps));
  const double tap =
      std::clamp(moved.tap + std::copysign(steps, wanted) * moved.tap_step, moved.min_tap, moved.max_tap);
  if (!((tap - moved.tap) * wanted > 1e-9)) return;
  actions.push_back({regulator.delay_s, &regulator.name, [&, tap] {
                       moved.tap = tap;
                       branch.set(unit.admittance(branch.phases));
                       flow.admittances_changed();
                     }});
}

double control_volts(const Flow& flow, const CapacitorControl& control, const std::vector<Node>& nodes) {
  const bool across =
      flow.circuit().capacitors[control.capacitor].is_delta && control.pt_phase >= 0 && nodes.size() > 1;
  std::vector<double> sizes;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    sizes.push_back(std::abs(flow.volts({nodes[k], across ? nodes[(k + 1) % nodes.size()] : 0})));
  return sensed(sizes, control.pt_phase) / control.pt_ratio;
}

/// Positive to add a step, and negative to take one out.
int wanted_change(const Flow& flow, const CapacitorControl& control, bool is_on) {
  using Input = CapacitorControl::Input;
  const Branch& branch = flow.circuit().branches[control.branch];
  const auto first = static_cast<std::ptrdiff_t>(control.terminal * branch.conductors()),
             end = first + static_cast<std::ptrdiff_t>(branch.phases);
  const std::vector<Node> nodes(branch.nodes.begin() + first, branch.nodes.begin() + end);
  const auto decide = [&](bool on, bool off) { return is_on && off ? -1 : on ? 1 : 0; };
  if (control.override_volts && control.input != Input::kVoltage) {
    const double volts = control_volts(flow, control, control.override_nodes.empty() ? nodes : control.override_nodes);
    if (is_on ? volts > control.override_volts->second : volts < control.override_volts->first) return is_on ? -1 : 1;
  }
  if (control.input == Input::kVoltage) {
    const double volts = control_volts(flow, control, nodes);
    return decide(volts<control.on, volts> control.off);
  }
  if (control.input == Input::kTime) {
    const double hour = flow.circuit().hour;
    const bool due =
        control.off > control.on ? hour >= control.on && hour < control.off : hour >= control.on || hour < control.off;
    return decide(due, !due);
  }
  if (control.input == Input::kCurrent) {
    const std::vector<Complex> all = flow.amps(branch);
    const double amps = sensed(sizes_of({all.begin() + first, all.begin() + end}), control.ct_phase) / control.ct_ratio;
    return decide(amps > control.on, amps < control.off);
  }
  const Complex kva = flow.power_va(branch, control.terminal) / 1e3;
  if (control.input == Input::kKvar) return decide(kva.imag() > control.on, kva.imag() < control.off);
  // A leading power factor counts from 1 up to 2.
  const double lagging = kva == 0.0 ? 1 : std::abs(kva.real()) / std::abs(kva),
               factor = kva.imag() < 0 ? 2 - lagging : lagging;
  const Capacitor& bank = flow.circuit().capacitors[control.capacitor];
  const double least_kvar =
      bank.kvar * (is_on ? 0.5 / static_cast<double>(bank.steps.size()) : control.least_kvar_share);
  return decide(factor < control.on && kva.imag() > least_kvar, factor > control.off);
}

void sample(Flow& flow, const CapacitorControl& control, std::vector<Action>& actions) {
  Capacitor& bank = flow.circuit().capacitors[control.capacitor];
  std::size_t in_service = bank.states.size();
  while (in_service > 0 && !bank.states[in_service - 1]) --in_service;
  const int change = wanted_change(flow, control, in_service > 0);
  if (change == 0 || (change > 0 && in_service == bank.states.size())) return;
  actions.push_back({change > 0 ? control.on_delay_s : control.off_delay_s, &control.name, [&, change, in_service] {
                       bank.states[change > 0 ? in_service : in_service - 1] = change > 0;
                       flow.circuit().branches[bank.branch].set(bank.admittance());
                       flow.admittances_changed();
                     }});
}

/// An inverter's way to its curve. It halves its stride when it overshoots.
struct Stride {
  double share = 0.5, last_gap_var = 0;
};

void sample(Flow& flow, const VoltVarControl& control, Stride& stride, std::vector<Action>& actions) {
  Device& device = flow.circuit().devices[control.device];
  double v_pu = 0;
  for (const Leg& leg : device.legs)
    v_pu += std::abs(flow.volts(leg)) / device.base_volts / static_cast<double>(device.legs.size());
  const auto rest = [&](double used) {
    return std::sqrt(std::max(0.0, control.rating_va * control.rating_va - used * used));
  };
  const double share = control.curve.at(v_pu), limit_var = share >= 0 ? control.most_var : -control.least_var;
  const double spare_var = rest(device.drawn_va.real());
  double wanted_var = std::clamp(share * (control.of_rating || spare_var == 0 ? limit_var : spare_var),
                                 control.least_var, control.most_var);
  if (control.watts_first) wanted_var = std::clamp(wanted_var, -rest(control.available_w), rest(control.available_w));
  const double gap_var = wanted_var + device.drawn_va.imag();
  if (std::abs(gap_var) <= 1e-5 * control.rating_va) return;
  actions.push_back({0, &device.name, [&, gap_var] {
                       stride.share = gap_var * std::exchange(stride.last_gap_var, gap_var) < 0
                                          ? stride.share / 2
                                          : std::min(1.2 * stride.share, 0.8);
                       const double var = stride.share * gap_var - device.drawn_va.imag();
                       const double most_w =
                           std::sqrt(std::max(0.0, control.rating_va * control.rating_va - var * var));
                       device.drawn_va = {-std::clamp(control.available_w, -most_w, most_w), -var};
                     }});
}

}  // namespace

double relay_volts(const Flow& flow, const Regulator& regulator) {
  if (regulator.remote) return std::abs(flow.volts(*regulator.remote)) / regulator.remote_pt_ratio;
  const std::vector<Complex> volts = winding_volts(flow, regulator);
  const std::size_t phase = watched(sizes_of(volts), regulator.phase);
  const Branch& branch = flow.circuit().branches[flow.circuit().transformers[regulator.transformer].branch];
  const Complex outflow = -flow.amps(branch)[regulator.winding * branch.conductors() + phase] / regulator.ct_amps;
  const Regulator::Target& target = regulator.reversed ? regulator.reverse : regulator.forward;
  if (regulator.forward.plain_drop_volts != 0)
    return std::abs(volts[phase]) / regulator.pt_ratio - target.plain_drop_volts * std::abs(outflow);
  return std::abs(volts[phase] / regulator.pt_ratio - target.drop_volts * outflow);
}

std::vector<std::string> settle_controls(Flow& flow, double tolerance) {
  Circuit& circuit = flow.circuit();
  std::vector<Stride> strides(circuit.volt_var_controls.size());
  std::vector<Action> actions;
  for (int round = 0; circuit.controls_on; ++round) {
    actions.clear();
    for (Regulator& regulator : circuit.regulators) sample(flow, regulator, actions);
    for (const CapacitorControl& control : circuit.capacitor_controls) sample(flow, control, actions);
    for (std::size_t k = 0; k < strides.size(); ++k) sample(flow, circuit.volt_var_controls[k], strides[k], actions);
    if (actions.empty() || round == kMostControlRounds) break;
    double soonest_s = std::numeric_limits<double>::infinity();
    for (const Action& action : actions) soonest_s = std::min(soonest_s, action.delay_s);
    for (const Action& action : actions) {
      if (action.delay_s == soonest_s) action.act();
    }
    flow.solve(tolerance);
  }
  std::vector<std::string> hunting;
  hunting.reserve(actions.size());
  for (const Action& action : actions) hunting.push_back(*action.control);
  return hunting;
}

}  // namespace feedermarket::phases
