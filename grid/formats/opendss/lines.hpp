#pragma once

#include "grid/formats/opendss/geometry.hpp"

namespace feedermarket::opendss {

/// A line's constants per unit of length. They are wholly sequence values or wholly matrices, whichever came last.
struct PerLength {
  Complex z1{0.058, 0.1206}, z0{0.1784, 0.4047};
  double c1_nf = 3.4, c0_nf = 1.6;
  bool by_sequence = true;
  Matrix ohm, siemens;
  double earth_r = 0.01805, earth_x = 0.155081, earth_ohm_m = 100;

  /// False if the setting is not one of them.
  bool set_sequence(const Setting& setting, double base_hz);
  bool set_matrix(const Setting& setting, double base_hz);
  void set_earth(const Setting& setting);
  void make_matrices(std::size_t phases, double base_hz);
};

class CodeDefinition final : public Definition {
 public:
  explicit CodeDefinition(double hz) { constants.make_matrices(phases, hz); }

  void set(const Setting& setting, const Circuit& circuit) override;
  void copy(const Definition& model) override;
  void end_edit(const Element& element) override;

  PerLength constants;
  double unit_m = 0;

 private:
  void reduce(const Setting& setting);

  std::size_t neutral_ = 3;  ///< from 1
};

class LineDefinition final : public Definition {
 public:
  LineDefinition(double hz, phases::EarthModel earth_model) : first_hz_(hz), earth_model_(earth_model) {}

  void set(const Setting& setting, const Circuit& circuit) override;
  void copy(const Definition& model) override;

  /// The series impedance and the whole shunt admittance.
  std::pair<Matrix, Matrix> matrices(double frequency_hz, const Element& line) const;

 private:
  void take_code(const CodeDefinition& code);
  void take_own_constants();
  void make_matrices(PerLength& constants, double hz) const;

  PerLength constants_;  ///< without matrices while they are the defaults
  double first_hz_;
  bool stale_ = false;  ///< the matrices will be made anew from the sequence values
  bool has_capacitance_ = false, has_earth_ = false;
  double length_ = 1, unit_m_ = 0;
  double lengths_per_unit_ = 1;  ///< of the constants
  std::optional<double> code_unit_m_;
  phases::EarthModel earth_model_;
  std::shared_ptr<GeometryDefinition> geometry_;
  bool owns_geometry_ = false;
};

}  // namespace feedermarket::opendss
