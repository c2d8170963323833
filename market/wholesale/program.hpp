#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace feedermarket::wholesale {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Term {
  int variable = 0;
  double coefficient = 0;
};

enum class SolveStatus : std::uint8_t {
  kOptimal,    ///< with integers: within the gap asked for
  kTimeLimit,  ///< with integers only; `values` is the best found, or empty
  kInfeasible,
  kUnbounded,
  kFailed
};

/// Used only where there are integer variables.
struct SearchOptions {
  double time_limit_s = kInfinity;
  double relative_gap = 1e-6;
  std::vector<double> start;  ///< empty, or by variable; only the integers are read, and a bad start is ignored
};

struct Solution {
  SolveStatus status = SolveStatus::kFailed;
  double objective = 0;
  double bound = 0;  ///< no solution has a lower objective
  std::vector<double> values;
  /// The objective's change per unit rise of the active bound, by row and by variable. Empty with integers.
  std::vector<double> duals, reduced_costs;

  bool optimal() const { return status == SolveStatus::kOptimal; }
};

/// A minimisation for Clp or Cbc: linear, with a convex diagonal quadratic objective, or with integers. Variables and
/// rows go by the indices that adding them returns, from 0.
class Program {
 public:
  struct Variable {
    double low = 0, high = 0, cost = 0, quadratic = 0;
    bool integer = false;
  };
  struct Row {
    std::vector<Term> terms;
    double low = 0, high = 0;
  };

  /// Adds `cost * x + quadratic * x^2` to the objective. A quadratic term needs finite bounds.
  int add_variable(double low, double high, double cost = 0, double quadratic = 0);
  int add_integer(double low, double high, double cost = 0);
  /// `low <= sum of terms <= high`. Terms of the same variable add up.
  int add_row(std::vector<Term> terms, double low, double high);

  std::vector<Variable> variables;
  std::vector<Row> rows;

  bool is_curved() const;
  /// Prints nothing. Throws std::invalid_argument for a quadratic term that is concave, unbounded or beside integers.
  Solution solve(const SearchOptions& options = {}) const;
};

}  // namespace feedermarket::wholesale
