#include "grid/network/phases/circuit.hpp"
#include <algorithm>

namespace feedermarket::phases {

void Branch::set(Matrix closed) {
  closed_admittance = open.empty() ? Matrix{} : closed;
  admittance = std::move(closed);
  for (const std::size_t conductor : open) eliminate(admittance, conductor);
}

void Branch::set_open(Positions conductors) {
  Matrix closed = open.empty() ? admittance : closed_admittance;
  open = std::move(conductors);
  set(std::move(closed));
}

std::pair<std::size_t, std::size_t> Transformer::ends(std::size_t winding, std::size_t phase,
                                                      std::size_t phases) const {
  if (!windings[winding].is_delta || phases == 1) return {phase, phases};
  const std::size_t ring = std::max<std::size_t>(phases, 3);
  return {phase, (phase + (deltas_lag ? ring - 1 : 1)) % ring};
}

Matrix Transformer::admittance(std::size_t phases) const {
  const std::size_t conductors = phases + 1;
  Matrix result = zeros(windings.size() * conductors);
  for (std::size_t a = 0; a < windings.size(); ++a) {
    const Winding& winding = windings[a];
    const Complex leak_s(0, -leak_va / (winding.base_volts * winding.base_volts));
    for (std::size_t phase = 0; phase < phases; ++phase) {
      const auto [start, end] = ends(a, phase, phases);
      const std::size_t from = a * conductors + start, to = a * conductors + end;
      result(from, from) += leak_s;
      result(to, to) += leak_s;
      for (std::size_t b = 0; b < windings.size(); ++b) {
        const Complex y =
            per_unit(a, b) / (winding.base_volts * winding.tap * windings[b].base_volts * windings[b].tap);
        const auto [other_start, other_end] = ends(b, phase, phases);
        const std::size_t other_from = b * conductors + other_start, other_to = b * conductors + other_end;
        result(from, other_from) += y;
        result(to, other_to) += y;
        result(from, other_to) -= y;
        result(to, other_from) -= y;
      }
    }
    const std::size_t neutral = a * conductors + phases;
    if (!winding.is_delta) result(neutral, neutral) += winding.earthing_s.value_or(leak_s);
  }
  return result;
}

Matrix Capacitor::admittance() const {
  Matrix sum = zeros(steps.front().rows);
  for (std::size_t k = 0; k < steps.size(); ++k) {
    if (states[k]) sum = std::move(sum) + steps[k];
  }
  return sum;
}

double Curve::at(double where) const {
  if (x.size() == 1) return y.front();
  const auto k = static_cast<std::size_t>(std::lower_bound(x.begin() + 1, x.end() - 1, where) - x.begin());
  return y[k - 1] + (y[k] - y[k - 1]) * (where - x[k - 1]) / (x[k] - x[k - 1]);
}

}  // namespace feedermarket::phases
