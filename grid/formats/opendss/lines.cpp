#include "grid/formats/opendss/lines.hpp"
#include <cmath>
#include <numbers>
#include <utility>

namespace feedermarket::opendss {
namespace {

double siemens_per_nf(double hz) { return 2e-9 * std::numbers::pi * hz; }
double ratio_of_units(double from_m, double to_m) { return from_m > 0 && to_m > 0 ? from_m / to_m : 1; }

}  // namespace

bool PerLength::set_sequence(const Setting& setting, double base_hz) {
  const std::string& name = setting.name;
  if (name.size() != 2 || (name[1] != '0' && name[1] != '1')) return false;
  Complex& z = name[1] == '1' ? z1 : z0;
  double& c_nf = name[1] == '1' ? c1_nf : c0_nf;
  if (name[0] == 'r') z.real(setting.number());
  if (name[0] == 'x') z.imag(setting.number());
  if (name[0] == 'c') c_nf = setting.number();
  if (name[0] == 'b') c_nf = 1e-6 * setting.number() / siemens_per_nf(base_hz);
  return true;
}

bool PerLength::set_matrix(const Setting& setting, double base_hz) {
  if (!setting.name.ends_with("matrix")) return false;
  const std::vector<double> values = symmetric_matrix(setting, ohm.rows);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (setting.name[0] == 'r') ohm.cells[k].real(values[k]);
    if (setting.name[0] == 'x') ohm.cells[k].imag(values[k]);
    if (setting.name[0] == 'c') siemens.cells[k].imag(values[k] * siemens_per_nf(base_hz));
  }
  by_sequence = false;
  return true;
}

void PerLength::set_earth(const Setting& setting) {
  if (setting.name == "rg") earth_r = setting.number();
  if (setting.name == "xg") earth_x = setting.number();
  if (setting.name == "rho") earth_ohm_m = setting.positive();
}

void PerLength::make_matrices(std::size_t phases, double base_hz) {
  const Complex per_nf(0, siemens_per_nf(base_hz));
  ohm = phases::of_sequences(phases, z0, z1, z1);
  siemens = phases::of_sequences(phases, per_nf * c0_nf, per_nf * c1_nf, per_nf * c1_nf);
}

void CodeDefinition::set(const Setting& setting, const Circuit& /*circuit*/) {
  const std::string& name = setting.name;
  if (name == "nphases") {
    if (const std::size_t count = setting.integer(1, kMostConductors); count != phases)
      constants.make_matrices(neutral_ = phases = count, base_hz);
    constants.by_sequence = true;
  }
  // Alone of the sequence values, c0 leaves a code's matrices in force.
  if (constants.set_sequence(setting, base_hz) && name != "c0") constants.by_sequence = true;
  constants.set_matrix(setting, base_hz);
  constants.set_earth(setting);
  if (name == "units") unit_m = metres_in(setting);
  if (name == "neutral") neutral_ = setting.integer(0, static_cast<int>(phases));
  if (name == "kron" && setting.yes() && !constants.by_sequence && neutral_ > 0) reduce(setting);
}

void CodeDefinition::reduce(const Setting& setting) {
  if (phases == 1 || neutral_ > phases) setting.fail("leaves no conductor");
  phases::Positions others = phases::positions(0, phases--);
  std::erase(others, neutral_ - 1);
  eliminate(constants.ohm, neutral_ - 1);
  constants.ohm = constants.ohm.part(others, others);
  constants.siemens = constants.siemens.part(others, others);
  neutral_ = 0;
}

void CodeDefinition::copy(const Definition& model) {
  const bool by_sequence = constants.by_sequence;
  const double own_unit_m = unit_m;
  *this = static_cast<const CodeDefinition&>(model);
  constants.by_sequence = by_sequence;
  unit_m = own_unit_m;
}

void CodeDefinition::end_edit(const Element& /*element*/) {
  if (constants.by_sequence) constants.make_matrices(phases, base_hz);
}

void LineDefinition::make_matrices(PerLength& constants, double hz) const {
  if (phases == 1) {
    constants.z0 = constants.z1;
    constants.c0_nf = constants.c1_nf;
  }
  constants.make_matrices(phases, hz);
}

void LineDefinition::take_code(const CodeDefinition& code) {
  base_hz = code.base_hz;
  phases = code.phases;
  const PerLength own = std::exchange(constants_, code.constants);
  if (constants_.by_sequence) {
    if (phases == 1) make_matrices(constants_, base_hz);
    stale_ = false;
  } else {
    constants_.z1 = own.z1;
    constants_.z0 = own.z0;
    constants_.c1_nf = own.c1_nf;
    constants_.c0_nf = own.c0_nf;
  }
  code_unit_m_ = code.unit_m;
  lengths_per_unit_ = ratio_of_units(code.unit_m, unit_m_);
  geometry_.reset();
}

/// They are per unit of the line's own length.
void LineDefinition::take_own_constants() {
  code_unit_m_.reset();
  geometry_.reset();
  unit_m_ = 0;
  lengths_per_unit_ = 1;
}

void LineDefinition::set(const Setting& setting, const Circuit& circuit) {
  const std::string& name = setting.name;
  if (name.starts_with("bus")) return;
  if (name.ends_with("matrix") && constants_.ohm.rows != phases) make_matrices(constants_, first_hz_);
  if (const bool sequence = constants_.set_sequence(setting, base_hz);
      sequence || constants_.set_matrix(setting, base_hz)) {
    take_own_constants();
    has_capacitance_ = has_capacitance_ || name[0] == 'c' || name[0] == 'b';
    if (sequence) constants_.by_sequence = stale_ = true;
  } else if (name == "length") {
    length_ = setting.number();
  } else if (name == "units") {
    const double before_m = std::exchange(unit_m_, metres_in(setting));
    lengths_per_unit_ =
        code_unit_m_ ? ratio_of_units(*code_unit_m_, unit_m_) : lengths_per_unit_ * ratio_of_units(before_m, unit_m_);
  } else if (name == "linecode") {
    take_code(circuit.named("linecode", setting).as<CodeDefinition>());
  } else if (name == "phases") {
    const std::size_t count = setting.integer(1, kMostConductors);
    if (count == phases) return;
    if (!constants_.by_sequence) setting.fail("differs from the phases of the line's matrices or geometry");
    phases = count;
    stale_ = false;
    make_matrices(constants_, base_hz);
  } else if (name == "switch" && setting.yes()) {
    take_own_constants();
    constants_.z1 = constants_.z0 = {1, 1};
    constants_.c1_nf = 1.1;
    constants_.c0_nf = 1;
    length_ = 0.001;
    stale_ = true;
  } else if (name == "earthmodel") {
    earth_model_ = earth_model_of(setting);
  } else if (name == "geometry" || name == "spacing") {
    owns_geometry_ = name == "spacing";
    geometry_ = owns_geometry_
                    ? std::make_shared<GeometryDefinition>()
                    : std::static_pointer_cast<GeometryDefinition>(circuit.named("linegeometry", setting).definition);
    if (owns_geometry_) geometry_->take_spacing(setting, circuit);
    if (geometry_->kept() == 0) setting.fail("has no conductors");
    phases = geometry_->kept();
    constants_.by_sequence = stale_ = false;
    code_unit_m_.reset();
  } else if (name == "wires" || name == "cncables" || name == "tscables") {
    if (!geometry_ || !owns_geometry_) setting.fail("needs spacing before it");
    geometry_->set(setting, circuit);
  }
  constants_.set_earth(setting);
  has_earth_ = has_earth_ || name == "rho";
  if (geometry_ && has_earth_) geometry_->earth_ohm_m = constants_.earth_ohm_m;
}

void LineDefinition::copy(const Definition& model) {
  const auto& other = static_cast<const LineDefinition&>(model);
  // Its code, geometry and units stay behind, and so do sequence values that are not yet in its matrices.
  constants_ = other.constants_;
  phases = other.phases;
  base_hz = other.base_hz;
  length_ = other.length_;
  has_capacitance_ = other.has_capacitance_;
  if (constants_.ohm.rows != phases) {
    PerLength defaults;
    make_matrices(defaults, other.first_hz_);
    constants_.ohm = defaults.ohm;
    constants_.siemens = defaults.siemens;
  }
}

std::pair<Matrix, Matrix> LineDefinition::matrices(double frequency_hz, const Element& line) const {
  if (length_ < 0) line.fail("has a negative length");
  if (geometry_) {
    const phases::LineConstants& per_m = geometry_->constants(frequency_hz, earth_model_, line);
    if (per_m.ohm_per_m.rows != phases) line.fail("has a geometry whose conductors have changed since");
    const double length_m = length_ * (unit_m_ > 0 ? unit_m_ : 1);
    return {length_m * per_m.ohm_per_m, length_m * per_m.siemens_per_m};
  }
  PerLength constants = constants_;
  if (stale_ && !has_capacitance_) {
    // The default capacitances are per thousand feet.
    for (double* c_nf : {&constants.c1_nf, &constants.c0_nf}) *c_nf /= ratio_of_units(304.8, unit_m_);
  }
  if (stale_ || constants.ohm.rows != phases) make_matrices(constants, stale_ ? base_hz : first_hz_);
  const double length = length_ / lengths_per_unit_, speed = frequency_hz / base_hz;
  if (speed != 1) {
    // The return through the earth changes with the frequency.
    const double shallower =
        constants.earth_x * std::log(speed) / 2 / std::log(658.5 * std::sqrt(constants.earth_ohm_m / base_hz));
    for (Complex& z : constants.ohm.cells)
      z = {z.real() + constants.earth_r * (speed - 1), (z.imag() - shallower) * speed};
  }
  return {length * std::move(constants.ohm), length * speed * std::move(constants.siemens)};
}

}  // namespace feedermarket::opendss
