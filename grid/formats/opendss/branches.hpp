#pragma once

#include <array>
#include <complex>
#include <optional>

#include "grid/formats/opendss/circuit.hpp"

namespace feedermarket::opendss {

using phases::Complex;

/// A connection such as `632.3.2`.
struct Terminal {
  std::string bus;
  std::vector<int> nodes;  ///< those that were written

  /// Unwritten nodes count up from 1.
  int node(std::size_t conductor) const {
    return conductor < nodes.size() ? nodes[conductor] : static_cast<int>(conductor) + 1;
  }
};

Terminal terminal_of(const Parameter& connection);
/// Throws InputError when the element lacks the property.
Terminal terminal_of(const Element& element, const std::string& property);

/// A line or a series reactor.
struct Conductors {
  std::size_t count = 3;
  std::vector<Complex> impedance_ohm;  ///< `count` by `count`
  std::vector<double> susceptance_s;
};

struct Winding {
  Terminal terminal;
  double kv = 12.47;  ///< line to line, once read
  double kva = 1000;
  double tap = 1;
  double r_percent = 0.2;
  double min_tap = 0.9, max_tap = 1.1, tap_steps = 32;
  bool is_delta = false;
  bool has_stated_tap = false;
};

/// A transformer as two windings. The halves of a centre-tapped secondary count as one.
struct Transformer {
  int phases = 3;
  std::array<Winding, 2> windings;
  Complex impedance_pu;  ///< on 1 MVA and the windings' own voltages
  Power no_load;
  bool is_centre_tapped = false;
  bool is_substation = false;
};

/// The three-phase equivalent of a set of conductors.
struct Balanced {
  int phases = 0;
  Complex impedance_ohm;
  double susceptance_s = 0;
};

Conductors read_line(const Element& line, double frequency_hz);
Conductors read_reactor(const Element& reactor, double frequency_hz);
Transformer read_transformer(const Element& transformer);
Complex source_impedance_ohm(const Element& source);
/// The line-to-line voltage at which a capacitor or reactor gives its rated kvar.
double rated_kv(const Element& element);

/// With the power shared equally among the phases present. They are 120 degrees apart, or 180 when `split_phase`.
Balanced balance(const Conductors& conductors, const Terminal& terminal, bool split_phase);

}  // namespace feedermarket::opendss
