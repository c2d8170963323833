#include "grid/network/phases/line_constants.hpp"
#include <algorithm>
#include <cmath>
#include <numbers>

namespace feedermarket::phases {
namespace {

using std::numbers::pi;
constexpr double kPermeability = 4e-7 * pi, kPermittivity = 8.854e-12;

/// Carson's P + jQ to the fourth power of k.
Complex carson_series(double k, double angle) {
  const double b1 = 1 / (3 * std::numbers::sqrt2), b3 = b1 / 15, b2 = 1.0 / 16, b4 = b2 / 24, c2 = 1.3659315;
  const auto term = [&](int order) { return std::pow(k, order) * std::cos(order * angle); };
  const auto log_term = [&](int order, double c) {
    return (c - std::log(k)) * term(order) + std::pow(k, order) * angle * std::sin(order * angle);
  };
  return {pi / 8 - b1 * term(1) + b2 * log_term(2, c2) + b3 * term(3) - pi / 4 * b4 * term(4),
          std::log(1.85138 / k) / 2 + b1 * term(1) - pi / 4 * b2 * term(2) + b3 * term(3) -
              b4 * log_term(4, c2 + 5.0 / 12)};
}

struct Earth {
  EarthModel model;
  double frequency_hz, ohm_m;

  double omega() const { return 2 * pi * frequency_hz; }

  /// Of two conductors this far apart, with the earth as their return.
  Complex impedance(const Wire& a, const Wire& b, double distance_m) const {
    const Complex per_log(0, omega() * kPermeability / (2 * pi));
    const double across_m = a.x_m - b.x_m, heights_m = std::abs(a.height_m) + std::abs(b.height_m);
    if (model == EarthModel::kCarson)
      return omega() * kPermeability / 8 + per_log * std::log(658.5 * std::sqrt(ohm_m / frequency_hz) / distance_m);
    if (model == EarthModel::kDeri) {
      const Complex depth_m = heights_m + 2.0 / std::sqrt(Complex(0, omega() * kPermeability / ohm_m));
      return per_log * std::log(std::sqrt(depth_m * depth_m + across_m * across_m) / distance_m);
    }
    const double image_m = std::hypot(across_m, heights_m), k = 2.8099e-3 * image_m * std::sqrt(frequency_hz / ohm_m);
    return per_log * std::log(image_m / distance_m) +
           omega() * kPermeability / pi * carson_series(k, std::acos(heights_m / image_m));
  }

  /// Deri's model goes with the skin effect of a solid wire.
  double resistance(const Wire& wire) const {
    if (model != EarthModel::kDeri) return wire.ac_ohm_per_m;
    const Complex z = Complex(1, 1) * std::sqrt(frequency_hz * kPermeability / wire.dc_ohm_per_m);
    Complex bessel_ratio;  // I1 / I0, by its continued fraction
    for (int order = 120; order > 0; --order) bessel_ratio = z / (2.0 * order + z * bessel_ratio);
    return (wire.dc_ohm_per_m * z / 2.0 / (std::abs(z) > 35 ? 1.0 : bessel_ratio)).real();
  }
};

double distance_m(const Wire& a, const Wire& b) { return std::hypot(a.x_m - b.x_m, a.height_m - b.height_m); }

Matrix impedances(const std::vector<Wire>& wires, const Earth& earth) {
  Positions screened;
  for (std::size_t k = 0; k < wires.size(); ++k) {
    if (wires[k].screen) screened.push_back(k);
  }
  const std::size_t count = wires.size();
  Matrix z = zeros(count + screened.size());
  for (std::size_t i = 0; i < z.rows; ++i) {
    const std::size_t core = i < count ? i : screened[i - count];
    const Wire& a = wires[core];
    const Screen screen = i < count ? Screen{earth.resistance(a), a.gmr_m} : a.screen.value_or(Screen{});
    z(i, i) = screen.ohm_per_m + earth.impedance(a, a, screen.gmr_m);
    for (std::size_t j = 0; j < i; ++j) {
      const Wire& b = wires[j < count ? j : screened[j - count]];
      double apart_m = j == core ? screen.radius_m : distance_m(a, b);
      if (j < count && j != core && screen.strands > 0)
        apart_m *= std::pow(1 - std::pow(screen.radius_m / apart_m, screen.strands), 1.0 / screen.strands);
      z(i, j) = z(j, i) = earth.impedance(a, b, apart_m);
    }
  }
  return z;
}

std::optional<Matrix> capacitances(const std::vector<Wire>& wires) {
  Matrix matrix = zeros(wires.size());
  const bool cables = std::any_of(wires.begin(), wires.end(), [](const Wire& wire) { return wire.screen; });
  for (std::size_t i = 0; i < wires.size(); ++i) {
    const Wire& a = wires[i];
    if (a.screen) matrix(i, i) = a.screen->farad_per_m;
    for (std::size_t j = 0; j < wires.size() && !cables; ++j) {
      const double image_m = std::hypot(a.x_m - wires[j].x_m, a.height_m + wires[j].height_m);
      matrix(i, j) = std::log(image_m / (i == j ? a.radius_m : distance_m(a, wires[j]))) / (2 * pi * kPermittivity);
    }
  }
  return cables ? matrix : inverse(matrix);
}

}  // namespace

std::optional<LineConstants> line_constants(const std::vector<Wire>& wires, std::size_t kept, double frequency_hz,
                                            EarthModel model, double earth_ohm_m) {
  const Earth earth{model, frequency_hz, earth_ohm_m};
  Matrix z = impedances(wires, earth);
  const std::optional<Matrix> farads = capacitances(wires);
  for (std::size_t k = kept; k < z.rows; ++k) eliminate(z, k);
  const auto finite = [](const Complex& cell) { return std::isfinite(std::norm(cell)); };
  if (!farads || !std::all_of(z.cells.begin(), z.cells.end(), finite) ||
      !std::all_of(farads->cells.begin(), farads->cells.end(), finite))
    return std::nullopt;
  const Positions phases = positions(0, kept);
  return LineConstants{z.part(phases, phases), Complex(0, earth.omega()) * farads->part(phases, phases)};
}

}  // namespace feedermarket::phases
