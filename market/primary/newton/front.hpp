#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace feedermarket::primary::newton {

/// One bus's part of the Newton system: a symmetric matrix on its own unknowns, which come first, and on those that it
/// shares with the bus above. The gradient is `constant + mu * per_mu`, so that the barrier weight can be chosen after
/// the elimination.
class Front {
 public:
  Front() = default;
  Front(std::size_t own, std::size_t shared)
      : own_(own), size_(own + shared), width_(size_ + 2), cells_(size_ * width_) {}

  std::size_t own() const { return own_; }
  std::size_t size() const { return size_; }
  void clear();

  double& at(std::size_t row, std::size_t column) { return cells_[row * width_ + column]; }
  double& constant(std::size_t row) { return at(row, size_); }
  double& per_mu(std::size_t row) { return at(row, size_ + 1); }
  /// To both sides of the diagonal.
  void add(std::size_t row, std::size_t column, double value) {
    at(row, column) += value;
    if (row != column) at(column, row) += value;
  }

  /// Replaces an own unknown's equation by one that takes it from this value to 0.
  void hold_at_zero(std::size_t unknown, double value);

  /// Leaves the Schur complement in the shared rows.
  void eliminate();
  /// After that: completes a step whose shared part is given.
  void substitute(double mu, std::span<double> step) const;

 private:
  std::size_t own_ = 0, size_ = 0, width_ = 0;
  std::vector<double> cells_;
};

}  // namespace feedermarket::primary::newton
