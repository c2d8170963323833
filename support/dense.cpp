#include "support/dense.hpp"

#include <Eigen/LU>
#include <algorithm>

namespace feedermarket {
namespace {

Eigen::FullPivLU<Eigen::MatrixXd> factorise(const std::vector<double>& values, std::size_t rows, std::size_t columns) {
  Eigen::MatrixXd matrix(rows, columns);
  std::copy(values.begin(), values.end(), matrix.data());
  return Eigen::FullPivLU<Eigen::MatrixXd>(matrix);
}

}  // namespace

void DenseMatrix::add_square(std::span<const double> values, double weight) {
  for (std::size_t column = 0; column < columns_; ++column) {
    for (std::size_t row = 0; row < rows_; ++row) (*this)(row, column) += weight * values[row] * values[column];
  }
}

std::vector<double> DenseMatrix::solve(std::span<const double> right) const {
  Eigen::VectorXd known(right.size());
  std::copy(right.begin(), right.end(), known.data());
  const Eigen::VectorXd solution = factorise(values_, rows_, columns_).solve(known);
  return {solution.data(), solution.data() + solution.size()};
}

std::vector<double> DenseMatrix::dependence(double threshold) const {
  Eigen::FullPivLU<Eigen::MatrixXd> factors = factorise(values_, rows_, columns_);
  if (threshold > 0) factors.setThreshold(threshold);
  if (factors.isInjective()) return {};
  // The first column beyond the rank is a sum of those before it.
  const Eigen::Index rank = factors.rank(), column = factors.permutationQ().indices()[rank];
  const auto first = values_.begin() + column * static_cast<Eigen::Index>(rows_);
  Eigen::VectorXd known(rows_);
  std::copy_n(first, rows_, known.data());
  Eigen::VectorXd weights = factors.solve(known);
  weights[column] = -1;
  return {weights.data(), weights.data() + weights.size()};
}

}  // namespace feedermarket
