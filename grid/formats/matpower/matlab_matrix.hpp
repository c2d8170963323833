#pragma once

#include <stdexcept>
#include <string_view>
#include <vector>

namespace feedermarket::matlab {

/// Real numbers by rows. Each row remembers the source line it was written on, for later errors.
struct Matrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> cells;
  std::vector<int> lines;

  static Matrix scalar(double value, int line) { return {1, 1, {value}, {line}}; }
  double at(std::size_t row, std::size_t column) const { return cells[row * columns + column]; }
  bool is_scalar() const { return cells.size() == 1; }
  bool empty() const { return cells.empty(); }
};

/// An operation that MATLAB refuses, or that is outside the subset. The evaluator adds the place.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Of one matrix. No operation makes a larger one.
inline constexpr std::size_t kMostCells = 4'000'000;

/// `a OP b` for + - * / ^ .* ./ .^, where / and ^ need the scalars that make them elementwise.
Matrix combine(const Matrix& a, std::string_view operation, const Matrix& b);
/// `a OP b` for == ~= < <= > >=, of single numbers, as 1 or 0.
Matrix compare(const Matrix& a, std::string_view operation, const Matrix& b);
/// As `if` takes it: not empty, and with no zero.
bool is_true(const Matrix& condition);
Matrix transposed(const Matrix& matrix, int line);
Matrix filled(double rows, double columns, double value, int line);
/// `first:step:last`.
Matrix sequence(double first, double step, double last, int line);
/// `[left right]` and `[top; bottom]`, in place.
void append_columns(Matrix& left, const Matrix& right);
void append_rows(Matrix& top, const Matrix& bottom);

/// `matrix(rows, columns)`, with MATLAB's indices from 1.
Matrix select(const Matrix& matrix, const Matrix& rows, const Matrix& columns);
/// `matrix(rows, columns) = value`, within the matrix's present size.
void assign(Matrix& matrix, const Matrix& rows, const Matrix& columns, const Matrix& value);

}  // namespace feedermarket::matlab
