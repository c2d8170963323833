#include "grid/formats/opendss/transformers.hpp"
#include <algorithm>
#include <utility>
#include "support/text.hpp"

namespace feedermarket::opendss {

void TransformerDefinition::set_coil(std::size_t winding, std::string_view name, const Parameter& value) {
  Coil& coil = coils[winding];
  if (name == "bus") {
    buses.resize(std::max(buses.size(), winding + 1));
    buses[winding] = value;
  }
  if (name == "conn") coil.is_delta = is_delta(value);
  if (name == "kv") coil.kv = value.positive();
  if (name == "kva") coil.kva = value.positive();
  if (name == "%r") coil.r_percent = value.number();
  if (name == "mintap") coil.min_tap = value.positive();
  if (name == "maxtap") coil.max_tap = value.positive();
  if (name == "numtaps") coil.tap_steps = value.number();
  if (name == "rneut") coil.neutral_ohm.real(value.number());
  if (name == "xneut") coil.neutral_ohm.imag(value.number());
  if (name == "tap") {
    coil.tap = value.positive();
    coil.has_stated_tap = true;
  }
}

void TransformerDefinition::set(const Setting& setting, const Circuit& circuit) {
  constexpr int kMostWindings = 6;
  const std::string_view name = setting.name;
  constexpr std::array<std::string_view, 6> kNamedX{"xhl", "x12", "xht", "x13", "xlt", "x23"};
  if (name == "phases") {
    phases = setting.integer(1, 3);
  } else if (name == "windings") {
    coils.assign(setting.integer(2, kMostWindings), {});
    x_percent.resize(coils.size() * (coils.size() - 1) / 2, 30);
  } else if (name == "wdg") {
    active_ = setting.integer(1, static_cast<int>(coils.size())) - 1;
  } else if (name == "buses" || name == "conns" || name == "kvs" || name == "kvas" || name == "taps" || name == "%rs") {
    const std::vector<Parameter> items = setting.items();
    for (std::size_t k = 0; k < std::min(items.size(), coils.size()); ++k)
      set_coil(k, name.substr(0, name == "buses" ? 3 : name.size() - 1), items[k]);
    active_ = coils.size() - 1;
  } else if (name == "kva" && (active_ == 0 || coils.size() == 2)) {
    for (Coil& coil : coils) coil.kva = setting.positive();
  } else if (name == "%loadloss") {
    coils[0].r_percent = coils[1].r_percent = setting.number() / 2;
  } else if (name == "xscarray") {
    const std::vector<double> values = setting.numbers();
    std::copy_n(values.begin(), std::min(values.size(), x_percent.size()), x_percent.begin());
  } else if (const auto* named = std::find(kNamedX.begin(), kNamedX.end(), name); named != kNamedX.end()) {
    named_x_percent_[(named - kNamedX.begin()) / 2] = setting.number();
    named_x_changed_ = true;
  } else if (name == "xfmrcode") {
    const auto& code = circuit.named("xfmrcode", setting).as<TransformerDefinition>();
    const double own_hz = base_hz;
    const bool own_r_follows_x = r_follows_x_;
    copy(code);
    base_hz = own_hz;
    r_follows_x_ = own_r_follows_x;
    magnetising_percent = code.magnetising_percent;
    leak_ppm_ = code.leak_ppm_;
  } else {
    if (name == "%noloadloss") no_load_percent = setting.number();
    if (name == "%imag") magnetising_percent = setting.number();
    if (name == "ppm_antifloat") leak_ppm_ = setting.number();
    if (name == "xrconst") r_follows_x_ = setting.yes();
    if (name == "leadlag") leads_ = setting.initial() == 'e' || lower_case(setting.value).starts_with("le");
    set_coil(active_, name, setting);
  }
  active_ = std::min(active_, coils.size() - 1);
}

void TransformerDefinition::copy(const Definition& model) {
  const auto& other = static_cast<const TransformerDefinition&>(model);
  phases = other.phases;
  base_hz = other.base_hz;
  coils = other.coils;
  x_percent = other.x_percent;
  named_x_percent_ = other.named_x_percent_;
  no_load_percent = other.no_load_percent;
  r_follows_x_ = other.r_follows_x_;
  active_ = std::min(active_, coils.size() - 1);
}

void TransformerDefinition::end_edit(const Element& /*element*/) {
  if (std::exchange(named_x_changed_, false) && coils.size() <= 3)
    std::copy_n(named_x_percent_.begin(), x_percent.size(), x_percent.begin());
}

phases::Transformer TransformerDefinition::model(double frequency_hz, const Element& element) const {
  const std::size_t count = coils.size();
  const double speed = frequency_hz / base_hz, phase_va = 1000 * coils[0].kva / static_cast<double>(phases);
  Matrix between = phases::zeros(count);
  for (std::size_t a = 0, pair = 0; a < count; ++a) {
    for (std::size_t b = a + 1; b < count; ++b) {
      const double r_percent = (coils[a].r_percent + coils[b].r_percent) * (r_follows_x_ ? speed : 1);
      between(a, b) = between(b, a) = Complex(r_percent, speed * x_percent[pair++]) / 100.0;
    }
  }
  // With the first winding shorted, the others see these impedances.
  Matrix shorted = phases::zeros(count - 1);
  for (std::size_t a = 1; a < count; ++a) {
    for (std::size_t b = 1; b < count; ++b)
      shorted(a - 1, b - 1) = (between(0, a) + between(0, b) - between(a, b)) / 2.0;
  }
  const Matrix others = phase_va * admittance_of(std::move(shorted), element);
  phases::Transformer unit{.per_unit = phases::zeros(count), .leak_va = leak_ppm_ * 1e-6 * phase_va / 2};
  for (std::size_t a = 1; a < count; ++a) {
    for (std::size_t b = 1; b < count; ++b) {
      const Complex y = unit.per_unit(a, b) = others(a - 1, b - 1);
      unit.per_unit(0, 0) += y;
      unit.per_unit(a, 0) -= y;
      unit.per_unit(0, b) -= y;
    }
  }
  unit.per_unit(1, 1) += phase_va * Complex(no_load_percent, -magnetising_percent / speed) / 100.0;
  // By default the lower voltage of a delta and a wye lags the higher.
  const Coil& high = coils[0].kv >= coils[1].kv ? coils[0] : coils[1];
  unit.deltas_lag = coils[0].is_delta != coils[1].is_delta && high.is_delta != leads_;
  unit.windings.reserve(count);
  for (const Coil& coil : coils) {
    if (coil.min_tap >= coil.max_tap) element.fail("has mintap at or above maxtap");
    phases::Winding& winding =
        unit.windings.emplace_back(phases::Winding{leg_volts(coil.kv, phases, coil.is_delta), coil.is_delta, coil.tap,
                                                   coil.min_tap, coil.max_tap, coil.tap_step()});
    const Complex ohm(coil.neutral_ohm.real(), speed * coil.neutral_ohm.imag());
    if (ohm.real() >= 0) winding.earthing_s = ohm == 0.0 ? 1e6 : 1.0 / ohm;
  }
  return unit;
}

}  // namespace feedermarket::opendss
