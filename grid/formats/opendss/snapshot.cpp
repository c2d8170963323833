#include "grid/formats/opendss/snapshot.hpp"
#include <algorithm>
#include <cmath>
#include <numbers>
#include "grid/formats/opendss/inverters.hpp"
#include "grid/formats/opendss/passives.hpp"
#include "grid/formats/opendss/transformers.hpp"
#include "grid/power_flow/circuit/controls.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

/// A listed base further than this from a bus's voltage without load belongs to another level.
constexpr double kFarthestBase = 0.25;

std::optional<double> nearest_base(double kv, const std::vector<double>& bases_kv, double within) {
  std::optional<double> nearest;
  for (const double base_kv : bases_kv) {
    if (base_kv > 0 && std::abs(1 - kv / base_kv) < within) {
      within = std::abs(1 - kv / base_kv);
      nearest = base_kv;
    }
  }
  return nearest;
}

std::vector<Complex> neutral_volts(phases::Flow& flow) {
  phases::Circuit& circuit = flow.circuit();
  std::map<std::size_t, phases::Transformer> moved;
  const auto stamp = [&](const phases::Transformer& unit) {
    phases::Branch& branch = circuit.branches[unit.branch];
    branch.set(unit.admittance(branch.phases));
  };
  for (const phases::Regulator& regulator : circuit.regulators) {
    phases::Transformer& unit =
        moved.try_emplace(regulator.transformer, circuit.transformers[regulator.transformer]).first->second;
    unit.windings[regulator.tap_winding].tap = 1;
    stamp(unit);
  }
  std::vector<Complex> volts = flow.idle_volts();
  for (const auto& entry : moved) stamp(circuit.transformers[entry.first]);
  return volts;
}

void set_bases(const Circuit& script, const std::vector<Complex>& idle, phases::Circuit& circuit) {
  const auto& source = script.elements[script.positions.at("vsource.source")].as<SourceDefinition>();
  // Where no listed base fits, the source's or a winding's rating does.
  std::vector<double> ratings_kv{std::numbers::sqrt3 * std::abs(source.volts().front()) / (1000 * source.v_pu)};
  for (const phases::Transformer& unit : circuit.transformers) {
    for (const phases::Winding& winding : unit.windings) {
      const double kv = winding.base_volts / 1000 * (winding.is_delta ? 1 : std::numbers::sqrt3);
      if (!nearest_base(kv, ratings_kv, 0.05)) ratings_kv.push_back(kv);
    }
  }
  for (phases::Busbar& bus : circuit.buses) {
    double square = 0;
    for (const phases::Node node : bus.nodes) square = std::max(square, std::norm(idle[node]));
    const double kv = std::sqrt(3 * square) / 1000;
    const std::optional<double> listed = nearest_base(kv, script.voltage_bases_kv, kFarthestBase);
    bus.base_kv =
        listed ? *listed
               : nearest_base(kv / source.v_pu, ratings_kv, kFarthestBase).value_or(kv > 1e-6 ? kv / source.v_pu : 1);
    if (script.stated_bases_kv.empty()) continue;
    if (const auto stated = script.stated_bases_kv.find(lower_case(bus.name)); stated != script.stated_bases_kv.end())
      bus.base_kv = stated->second;
  }
}

}  // namespace

Snapshot take_snapshot(const Circuit& script, double tolerance) {
  const Element& source = script.elements[script.positions.at("vsource.source")];
  if (!source.in_service()) source.fail("is out of service");
  Assembly assembly = assemble(script);
  if (assembly.circuit.nodes.size() == 1) source.fail("is connected to the ground alone");
  phases::Flow flow(std::move(assembly.circuit));
  try {
    std::vector<Complex> idle = neutral_volts(flow);
    set_bases(script, idle, flow.circuit());
    flow.solve(tolerance);
    std::vector<std::string> hunting = settle_controls(flow, tolerance);
    return {std::move(assembly), std::move(flow), std::move(hunting), std::move(idle)};
  } catch (const phases::Unsolvable& error) {
    throw InputError(source.where, std::string("the circuit has no power flow: ") + error.what());
  }
}

void operate_switches(Circuit& script) {
  for (Element& control : script.elements) {
    if (control.kind != "swtcontrol" || !control.enabled || script.controls_off || control.yes("lock")) continue;
    // Its action and its normal state are one value, which a state that comes later has already carried out.
    const Setting* action = std::max({control.last("action"), control.last("normal"), control.last("state")});
    const Setting* object = control.last("switchedobj");
    if (action == nullptr || action->name == "state" || object == nullptr) continue;
    const Setting* state = control.last("state");
    if (action->initial() == (state != nullptr ? state->initial() : 'c')) continue;
    std::set<int>& open = script.elements[script.position(*object)].open_terminals;
    const int terminal = control.integer("switchedterm", 1, 1, 6);
    if (action->initial() == 'o') {
      open.insert(terminal);
    } else {
      open.erase(terminal);
    }
    control.settings.push_back({{"state", action->value, action->where}});
  }
}

void keep_settings(const Snapshot& snapshot, Circuit& script) {
  const phases::Circuit& circuit = snapshot.flow.circuit();
  auto unit = circuit.transformers.begin();
  auto bank = circuit.capacitors.begin();
  std::set<std::size_t> controlled;
  for (const phases::VoltVarControl& control : circuit.volt_var_controls) controlled.insert(control.device);
  for (std::size_t k = 0; k < script.elements.size(); ++k) {
    Element& element = script.elements[k];
    const std::optional<std::size_t> part = snapshot.assembly.parts[k];
    if (!part) continue;
    if (element.kind == "transformer") {
      auto& coils = element.as<TransformerDefinition>().coils;
      for (std::size_t winding = 0; winding < coils.size(); ++winding) coils[winding].tap = unit->windings[winding].tap;
      ++unit;
    } else if (element.kind == "capacitor") {
      element.as<CapacitorDefinition>().states = bank->states;
      if (circuit.branches[bank++->branch].open.empty()) element.open_terminals.clear();
    } else if (auto* inverter = dynamic_cast<Inverter*>(element.definition.get());
               inverter != nullptr && controlled.contains(*part)) {
      inverter->hold_kvar(-circuit.devices[*part].drawn_va.imag() / 1000);
      inverter->end_edit(element);
    }
  }
}

}  // namespace feedermarket::opendss
