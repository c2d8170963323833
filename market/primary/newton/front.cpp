#include "market/primary/newton/front.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary::newton {

void Front::clear() { std::fill(cells_.begin(), cells_.end(), 0); }

void Front::hold_at_zero(std::size_t unknown, double value) {
  std::fill_n(&at(unknown, 0), width_, 0);
  at(unknown, unknown) = 1;
  constant(unknown) = value;
}

void Front::eliminate() {
  for (std::size_t k = 0; k < own_; ++k) {
    std::size_t best = k;
    for (std::size_t row = k + 1; row < own_; ++row) {
      if (std::abs(at(row, k)) > std::abs(at(best, k))) best = row;
    }
    double* pivot = &at(k, 0);
    if (best != k) std::swap_ranges(pivot + k, pivot + width_, &at(best, k));
    const double inverse = 1 / pivot[k];
    for (std::size_t column = k + 1; column < width_; ++column) pivot[column] *= inverse;
    for (std::size_t row = k + 1; row < size_; ++row) {
      double* cells = &at(row, 0);
      const double factor = cells[k];
      if (factor == 0) continue;
      for (std::size_t column = k + 1; column < width_; ++column) cells[column] -= factor * pivot[column];
    }
  }
}

void Front::substitute(double mu, std::span<double> step) const {
  for (std::size_t k = own_; k-- > 0;) {
    const double* cells = &cells_[k * width_];
    double sum = cells[size_] + mu * cells[size_ + 1];
    for (std::size_t column = k + 1; column < size_; ++column) sum += cells[column] * step[column];
    step[k] = -sum;
  }
}

}  // namespace feedermarket::primary::newton
