#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace feedermarket::secondary {

/// Minimises a separable convex quadratic over bounded variables and a few linear rows, from a feasible start, by the
/// reduced-gradient form of the simplex method. Every iterate is feasible and no worse than the last.
class Simplex {
 public:
  static constexpr std::size_t kMostRows = 7;
  using Coefficients = std::array<double, kMostRows>;

  struct Column {
    double value = 0;  ///< in [0, max]
    double max = 0;
    double slope = 0;  ///< of the objective, at `value`
    double curvature = 0;
    Coefficients rows{};
  };

  /// Forgets the last problem but keeps its memory.
  void reset();
  void reserve(std::size_t columns) {
    columns_.reserve(columns + kMostRows);
    moving_.reserve(columns + kMostRows);
  }
  void add_column(const Column& column) { columns_.push_back({column}); }
  /// Declares the next row, once all columns are added: its value stays as it is.
  void add_equality();
  /// Declares the next row, once all columns are added: its value may rise by at most `room`.
  void add_inequality(double room);
  void minimise();
  double value(std::size_t column) const { return columns_[column].value; }

 private:
  struct Variable : Column {
    bool basic = false;
    double reduced_slope = 0;
    double direction = 0;

    bool is_inside() const { return value > 0 && value < max; }
  };

  void pivot(std::size_t row, std::size_t column);
  bool choose_direction();
  void step();

  std::vector<Variable> columns_;
  std::vector<std::size_t> moving_;  ///< the non-basic columns that have a direction
  std::array<std::size_t, kMostRows> basis_{};
  std::size_t rows_ = 0;
  double least_slope_ = 0;
  double least_curvature_ = 0;
  double last_descent_ = 0;  ///< 0 restarts the conjugate directions
};

}  // namespace feedermarket::secondary
