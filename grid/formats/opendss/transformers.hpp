#pragma once

#include "grid/formats/opendss/definition.hpp"

namespace feedermarket::opendss {

/// Transformer and XfmrCode.
class TransformerDefinition final : public Definition {
 public:
  struct Coil {
    double kv = 12.47, kva = 1000, tap = 1, r_percent = 0.2, min_tap = 0.9, max_tap = 1.1, tap_steps = 32;
    Complex neutral_ohm = -1;  ///< a negative resistance leaves it open
    bool is_delta = false, has_stated_tap = false;

    double tap_step() const { return tap_steps > 0 ? (max_tap - min_tap) / tap_steps : 0; }
  };

  void set(const Setting& setting, const Circuit& circuit) override;
  void copy(const Definition& model) override;
  void end_edit(const Element& element) override;

  /// Without its branch.
  phases::Transformer model(double frequency_hz, const Element& element) const;

  std::vector<Coil> coils = std::vector<Coil>(2);
  std::vector<Parameter> buses;      ///< by winding, as far as they are given
  std::vector<double> x_percent{7};  ///< between windings 1-2, 1-3 and so on, then 2-3
  double no_load_percent = 0, magnetising_percent = 0;

 private:
  void set_coil(std::size_t winding, std::string_view name, const Parameter& value);

  std::size_t active_ = 0;
  std::array<double, 3> named_x_percent_{7, 35, 30};
  bool named_x_changed_ = false;
  double leak_ppm_ = 1;
  bool leads_ = false, r_follows_x_ = false;
};

}  // namespace feedermarket::opendss
