#pragma once

#include <span>
#include <vector>

namespace feedermarket {

/// A small matrix, solved by LU with full pivoting. It keeps Eigen's templates, which are slow to compile, in one file.
class DenseMatrix {
 public:
  /// All zeros.
  DenseMatrix(std::size_t rows, std::size_t columns) : rows_(rows), columns_(columns), values_(rows * columns) {}

  double& operator()(std::size_t row, std::size_t column) { return values_[column * rows_ + row]; }
  /// Adds `weight` times the product of the values with their own transpose, as a row of a regression does.
  void add_square(std::span<const double> values, double weight = 1);

  /// One solution, if there are many.
  std::vector<double> solve(std::span<const double> right) const;
  /// Weights that make the columns cancel; empty if there are none. A pivot counts as zero below `threshold` times the
  /// largest, or with 0 at the size of rounding errors.
  std::vector<double> dependence(double threshold = 0) const;

 private:
  std::size_t rows_, columns_;
  std::vector<double> values_;  ///< by column
};

}  // namespace feedermarket
