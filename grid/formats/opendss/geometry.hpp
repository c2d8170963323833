#pragma once

#include <algorithm>
#include <tuple>
#include "grid/formats/opendss/definition.hpp"

namespace feedermarket::opendss {

/// A wire or a cable, by its class and its name. It has no place yet.
phases::Wire wire_named(const std::string& kind, const Parameter& name, const Circuit& circuit);

/// LineGeometry, which also stands for a line's own spacing and wires.
class GeometryDefinition final : public Definition {
 public:
  GeometryDefinition() { phases = 0; }

  void set(const Setting& setting, const Circuit& circuit) override;
  void copy(const Definition& model) override { *this = static_cast<const GeometryDefinition&>(model); }

  /// Takes the conductors and phases of a LineSpacing, with the neutrals reduced.
  void take_spacing(const Setting& name, const Circuit& circuit);
  std::size_t kept() const { return reduces_ && phases > 0 ? std::min(phases, places_.size()) : places_.size(); }
  /// Throws InputError at the line that uses it.
  const phases::LineConstants& constants(double frequency_hz, phases::EarthModel model, const Element& line);

  double earth_ohm_m = 100;

 private:
  struct SubnetworkBus {
    double x = 0, height = 0;
    std::optional<double> unit_m;
    std::optional<phases::Wire> wire;
  };
  void place(const Element& spacing, const Setting& name);
  void take_wires(const Setting& names, const Circuit& circuit);

  std::vector<SubnetworkBus> places_;
  std::size_t active_ = 0;
  double last_unit_m_ = 0.3048;
  bool reduces_ = false;
  std::map<std::tuple<double, phases::EarthModel, double>, phases::LineConstants> known_;
};

}  // namespace feedermarket::opendss
