#include "grid/formats/opendss/branches.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grid/formats/opendss/lines.hpp"
#include "grid/formats/opendss/passives.hpp"
#include "grid/formats/opendss/transformers.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

using std::numbers::pi;
using std::numbers::sqrt3;

bool is_phase(int node) { return node >= 1 && node <= 3; }
bool spans_two_phases(const Terminal& terminal) {
  return terminal.nodes.size() > 1 && is_phase(terminal.nodes[0]) && is_phase(terminal.nodes[1]);
}

}  // namespace

Terminal terminal_of(const Parameter& connection) {
  const std::string& text = connection.value;
  Terminal terminal{text.substr(0, text.find('.')), {}};
  if (terminal.bus.empty()) connection.fail("names no bus");
  for (std::size_t dot = text.find('.'); dot != std::string::npos; dot = text.find('.', dot + 1)) {
    const std::string number = text.substr(dot + 1, text.find('.', dot + 1) - dot - 1);
    const bool plain = number.size() == 1 && std::isdigit(static_cast<unsigned char>(number[0])) != 0;
    if (!number.empty())
      terminal.nodes.push_back(plain ? number[0] - '0' : Parameter{"node", number, connection.where}.integer(0, 999));
  }
  return terminal;
}

Terminal terminal_of(const Element& element, const std::string& property) {
  const Setting* connection = element.last(property);
  if (connection == nullptr) element.fail("has no " + property);
  return terminal_of(*connection);
}

Conductors read_line(const Element& line, double frequency_hz) {
  auto [ohm, siemens] = line.as<LineDefinition>().matrices(frequency_hz, line);
  Conductors result{ohm.rows, std::move(ohm.cells)};
  for (const Complex& cell : siemens.cells) result.susceptance_s.push_back(cell.imag());
  return result;
}

double rated_kv(const Element& element) {
  const Setting* connection = element.last("conn");
  const bool line_to_line = element.integer("phases", 3, 1, 3) > 1 || (connection != nullptr && is_delta(*connection));
  return element.positive("kv", 12.47) * (line_to_line ? 1 : sqrt3);
}

Conductors read_reactor(const Element& reactor, double frequency_hz) {
  Matrix ohm = admittance_of(reactor.as<ReactorDefinition>().siemens(frequency_hz, reactor), reactor);
  return {ohm.rows, ohm.cells, std::vector<double>(ohm.cells.size())};
}

Transformer read_transformer(const Element& transformer) {
  const auto& plate = transformer.as<TransformerDefinition>();
  Transformer result;
  result.phases = static_cast<int>(plate.phases);
  result.is_substation = transformer.yes("sub");
  std::vector<Winding> windings;
  for (const TransformerDefinition::Coil& coil : plate.coils) {
    const bool has_bus = windings.size() < plate.buses.size() && !plate.buses[windings.size()].value.empty();
    windings.push_back({has_bus ? terminal_of(plate.buses[windings.size()]) : Terminal{}, coil.kv, coil.kva, coil.tap,
                        coil.r_percent, coil.min_tap, coil.max_tap, coil.tap_steps, coil.is_delta,
                        coil.has_stated_tap});
  }
  for (Winding& winding : windings) {
    if (winding.terminal.bus.empty()) transformer.fail("has a winding without a bus");
    if (winding.min_tap >= winding.max_tap) transformer.fail("has mintap at or above maxtap");
    if (result.phases > 1) continue;
    winding.is_delta = spans_two_phases(winding.terminal) || (winding.is_delta && winding.terminal.nodes.size() < 2);
    if (!winding.is_delta) winding.kv *= sqrt3;
  }
  const double x12 = plate.x_percent[0];
  Complex percent(windings[0].r_percent + windings[1].r_percent, x12);
  if (windings.size() > 2) {
    const double x13 = plate.x_percent[1], x23 = plate.x_percent[2];
    if (windings.size() > 3 || result.phases != 1 ||
        lower_case(windings[1].terminal.bus) != lower_case(windings[2].terminal.bus) ||
        windings[1].kv != windings[2].kv) {
      transformer.fail(
          "has more than two windings and no centre-tapped secondary, which needs the three-phase model: set "
          "grid.model: three-phase, or --model three-phase");
    }
    // In the star equivalent each half carries half the current, and so counts a quarter.
    percent = Complex(windings[0].r_percent, (x12 + x13 - x23) / 2) +
              Complex(windings[1].r_percent + windings[2].r_percent, x23) / 4.0;
    result.is_centre_tapped = true;
  }
  const double mva = windings[0].kva / kKiloPerMega;
  result.windings = {windings[0], windings[1]};
  result.impedance_pu = percent / (100 * mva);
  result.no_load = mva / 100 * Power{plate.no_load_percent, plate.magnetising_percent};
  return result;
}

Complex source_impedance_ohm(const Element& source) { return source.as<SourceDefinition>().z1; }

Balanced balance(const Conductors& conductors, const Terminal& terminal, bool split_phase) {
  const std::size_t count = conductors.count;
  Balanced result;
  std::vector<Complex> phasors(count);
  Complex sum;
  for (std::size_t i = 0; i < count; ++i) {
    if (!is_phase(terminal.node(i))) continue;
    sum += phasors[i] = std::polar(1.0, terminal.node(i) * (split_phase ? pi : 2 * pi / 3));
    ++result.phases;
  }
  if (result.phases == 0) return result;
  const double phases = result.phases, neutrals = static_cast<double>(count) - phases;
  const auto current = [&](std::size_t i) { return is_phase(terminal.node(i)) ? phasors[i] : -sum / neutrals; };
  // Equal losses: each of n phases carries 3/n times the current of a three-phase line with the same power.
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) {
      result.impedance_ohm += conductors.impedance_ohm[i * count + j] * (current(i) * std::conj(current(j))).real() *
                              3.0 / (phases * phases);
      result.susceptance_s += conductors.susceptance_s[i * count + j] * (phasors[i] * std::conj(phasors[j])).real() / 3;
    }
  }
  return result;
}

}  // namespace feedermarket::opendss
