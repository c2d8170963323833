#include "coordinator/scenario/attacks.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {

namespace {

constexpr std::string_view kRegulatorAttack = "regulator-setpoint";

void read_false_setpoint(const Settings& entry, const AgentRoster& /*cast*/, Attack& attack) {
  attack.controls = {required_targets(entry), entry.number("shift", {-1e6, 1e6})};
}

/// By the control's name or by that of its element, with or without the class.
template <class Control, class ElementOf>
void find_among(const std::vector<Control>& controls, ElementOf element_of, const LocatedText& target,
                std::vector<std::size_t>& found) {
  const std::size_t before = found.size();
  const std::string wanted = lower_case(target.text);
  std::vector<std::string> known;
  for (std::size_t k = 0; k < controls.size(); ++k) {
    const auto is_named = [&](const std::string& name) {
      return lower_case(name) == wanted || lower_case(name.substr(name.find('.') + 1)) == wanted;
    };
    if (is_named(controls[k].name) || is_named(element_of(controls[k]))) found.push_back(k);
    known.push_back(controls[k].name.substr(controls[k].name.find('.') + 1));
  }
  if (found.size() == before)
    throw InputError(target.where, "the feeder has no such control as " + in_quotes(target.text) +
                                       (known.empty() ? "" : suggestion(target.text, known)));
}

}  // namespace

std::vector<AttackKind> control_attack_kinds() {
  return {{kRegulatorAttack, read_false_setpoint}, {"capacitor-setpoint", read_false_setpoint}};
}

void find_controls_in(const phases::Circuit& circuit, Attack& attack) {
  for (const LocatedText& target : attack.controls.names) {
    if (!circuit.controls_on)
      throw InputError(target.where, "the feeder file turns all controls off; remove its controlmode=off");
    if (attack.kind == kRegulatorAttack) {
      find_among(
          circuit.regulators,
          [&](const auto& it) { return circuit.branches[circuit.transformers[it.transformer].branch].name; }, target,
          attack.controls.regulators);
    } else {
      find_among(
          circuit.capacitor_controls,
          [&](const auto& it) { return circuit.branches[circuit.capacitors[it.capacitor].branch].name; }, target,
          attack.controls.capacitors);
    }
  }
}

}  // namespace feedermarket
