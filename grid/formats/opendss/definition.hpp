#pragma once

#include "grid/formats/opendss/circuit.hpp"
#include "grid/network/phases/circuit.hpp"

namespace feedermarket::opendss {

using phases::Complex;
using phases::Matrix;

inline constexpr int kMostConductors = 24;

/// The state of an element whose properties act on each other, so that their order counts.
class Definition {
 public:
  virtual ~Definition() = default;

  virtual void set(const Setting& setting, const Circuit& circuit) = 0;
  /// `like=`, with one of the same class. OpenDSS leaves some properties out.
  virtual void copy(const Definition& model) = 0;
  /// After each line that has changed it.
  virtual void end_edit(const Element& /*element*/) {}

  std::size_t phases = 3;
  double base_hz = 60;
};

/// Null for a class whose last setting of each property is all that counts.
std::shared_ptr<Definition> make_definition(const std::string& kind, const Circuit& circuit);

/// 0 for `none`, which converts to and from every unit as 1.
double metres_in(const Parameter& unit);
bool is_delta(const Parameter& connection);
Complex complex_of(const Parameter& pair);
phases::EarthModel earth_model_of(const Parameter& name);
/// By rows, from the whole or its lower triangle.
std::vector<double> symmetric_matrix(const Parameter& matrix, std::size_t size);
/// The first value is arithmetic, or there is one value for each entry.
std::vector<double> number_or_array(const Parameter& values);
phases::Curve curve_named(const Parameter& name, const Circuit& circuit);

/// Across one leg of an element whose rating is line to line, unless it has only one phase.
double leg_volts(double kv, std::size_t phases, bool delta);
/// Of one terminal of a shunt element in delta.
inline std::size_t delta_conductors(std::size_t phases) { return phases < 3 ? phases + 1 : phases; }
/// The admittance of a series impedance. One of zero gets the least that a solver can carry.
Matrix admittance_of(Matrix ohm, const Element& element);

}  // namespace feedermarket::opendss
