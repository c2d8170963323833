#pragma once
// Internal: not part of the public interface.

#include <span>

#include "market/primary/newton/complex_terms.hpp"

namespace feedermarket::primary::newton {

// Terms of the three-phase Lagrangian that are products of its unknowns `x`. A complex unknown is named by the position
// of its real part.

/// `Re(conj(x_a) factor x_b)`.
inline void stamp_product(std::span<const double> x, std::size_t a, std::size_t b, Complex factor, Front& front) {
  if (factor == 0.0) return;
  ComplexTerms terms(front);
  terms.slope(a, std::conj(factor * Complex(x[b], x[b + 1])));
  terms.slope(b, std::conj(Complex(x[a], x[a + 1])) * factor);
  terms.curve_conjugate(a, b, factor);
  terms.curve_conjugate(b, a, std::conj(factor));
}

/// One phase of an island's grid-forming source.
struct SourceUnknowns {
  std::size_t amps = 0;
  std::size_t volts = 0;
  std::size_t worth = 0;  ///< the same for all phases
};

/// The source holds the voltages and evens out the phases, but gives no power in all. The multiplier `w` of that takes
/// the place of the wholesale price in `Re(conj(J) w V)`.
inline void stamp_island_source(std::span<const double> x, SourceUnknowns source, Front& front) {
  const auto at = [&](std::size_t unknown) { return Complex(x[unknown], x[unknown + 1]); };
  const auto [amps, volts, worth] = source;
  stamp_product(x, amps, volts, at(worth), front);
  for (std::size_t part = 0; part < 2; ++part) {
    const Complex unit = part == 0 ? Complex(1, 0) : Complex(0, 1);
    const Complex by_amps = unit * at(volts);
    const Complex by_volts = std::conj(unit) * at(amps);
    front.constant(worth + part) += (std::conj(at(amps)) * by_amps).real();
    front.add(worth + part, amps, by_amps.real());
    front.add(worth + part, amps + 1, by_amps.imag());
    front.add(worth + part, volts, by_volts.real());
    front.add(worth + part, volts + 1, by_volts.imag());
  }
}

}  // namespace feedermarket::primary::newton
