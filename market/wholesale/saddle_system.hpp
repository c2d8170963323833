#pragma once

#include <vector>
#include "market/wholesale/program.hpp"

namespace feedermarket::wholesale {

/// The symmetric system of a program's optimality conditions. Its unknowns are the variables, then the rows; each term
/// joins one of each. The diagonal is positive for variables and negative for rows, so any order of elimination will
/// do.
class SaddleSystem {
 public:
  /// On the diagonal, holds an unknown at zero.
  static constexpr double kRigid = 1e30;

  explicit SaddleSystem(const Program& program);

  /// Multiplications in one factorisation.
  double work() const;
  /// Zeros on the diagonal are allowed. False if the matrix is too near singular.
  bool factorise(const std::vector<double>& diagonal);
  std::vector<double> solve(std::vector<double> right);
  /// The product with the matrix, less its diagonal.
  std::vector<double> couple(std::vector<double> unknowns) const;

 private:
  std::vector<double> solve_roughly(const std::vector<double>& right);
  std::vector<double> couple_scaled(const std::vector<double>& unknowns) const;

  int variables_, size_;
  /// By column, with the diagonal first in each. The values and the diagonal are scaled.
  std::vector<int> starts_, indices_;
  std::vector<double> values_, scales_, diagonal_;
  std::vector<int> order_, places_, parents_, counts_, factor_starts_, factor_indices_;
  std::vector<double> factor_values_, pivots_;
};

}  // namespace feedermarket::wholesale
