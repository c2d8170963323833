#pragma once

#include "grid/network/phases/matrix.hpp"
#include "market/primary/newton/front.hpp"

namespace feedermarket::primary::newton {

using phases::Complex;

/// Adds the real parts of complex terms to a front. A complex unknown is two real ones, and goes by the first.
class ComplexTerms {
 public:
  explicit ComplexTerms(Front& front) : front_(front) {}

  /// `Re(derivative da)`.
  void slope(std::size_t a, Complex derivative) {
    front_.constant(a) += derivative.real();
    front_.constant(a + 1) -= derivative.imag();
  }
  /// `Re(factor da db)`, for the Hessian alone and on one side of its diagonal.
  void curve(std::size_t a, std::size_t b, Complex factor) {
    front_.at(a, b) += factor.real();
    front_.at(a + 1, b + 1) -= factor.real();
    front_.at(a, b + 1) -= factor.imag();
    front_.at(a + 1, b) -= factor.imag();
  }
  /// The same for `Re(factor conj(da) db)`.
  void curve_conjugate(std::size_t a, std::size_t b, Complex factor) {
    front_.at(a, b) += factor.real();
    front_.at(a + 1, b + 1) += factor.real();
    front_.at(a, b + 1) -= factor.imag();
    front_.at(a + 1, b) += factor.imag();
  }
  /// The same for `Re(first da) Re(second db)`.
  void curve_product(std::size_t a, Complex first, std::size_t b, Complex second) {
    curve(a, b, first * second / 2.0);
    curve_conjugate(a, b, std::conj(first) * second / 2.0);
  }

 private:
  Front& front_;
};

}  // namespace feedermarket::primary::newton
