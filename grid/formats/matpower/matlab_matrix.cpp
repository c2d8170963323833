#include "grid/formats/matpower/matlab_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace feedermarket::matlab {
namespace {

void check_size(double cells) {
  if (!(cells <= kMostCells)) throw Refusal(fmt::format("a matrix may hold at most {} numbers", kMostCells));
}

Matrix blank(std::size_t rows, std::size_t columns, int line) {
  check_size(static_cast<double>(rows) * static_cast<double>(columns));
  return {rows, columns, std::vector<double>(rows * columns), std::vector<int>(rows, line)};
}

double apply(double a, char operation, double b) {
  switch (operation) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return a / b;
    default:
      return std::pow(a, b);
  }
}

std::vector<std::size_t> positions(const Matrix& indices, std::size_t count, std::string_view what) {
  std::vector<std::size_t> found;
  found.reserve(indices.cells.size());
  if (indices.rows > 1 && indices.columns > 1) throw Refusal("an index must be a number or a vector");
  for (const double index : indices.cells) {
    if (!(index >= 1 && index <= static_cast<double>(count)) || index != std::floor(index)) {
      throw Refusal(fmt::format("there is no {0} {1}: the matrix has {2} {0}s", what, index, count));
    }
    found.push_back(static_cast<std::size_t>(index) - 1);
  }
  return found;
}

Matrix matrix_product(const Matrix& a, const Matrix& b) {
  if (a.columns != b.rows) {
    throw Refusal(fmt::format("the sizes {}x{} and {}x{} do not fit a matrix product; '.*' works element by element",
                              a.rows, a.columns, b.rows, b.columns));
  }
  Matrix result = blank(a.rows, b.columns, 0);
  result.lines = a.lines;
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t k = 0; k < a.columns; ++k) {
      for (std::size_t j = 0; j < b.columns; ++j) result.cells[i * b.columns + j] += a.at(i, k) * b.at(k, j);
    }
  }
  return result;
}

}  // namespace

Matrix compare(const Matrix& a, std::string_view operation, const Matrix& b) {
  // A matrix of truths would go on to select rows, which is outside the subset.
  if (!a.is_scalar() || !b.is_scalar()) throw Refusal("only single numbers can be compared or negated");
  const double x = a.cells.front(), y = b.cells.front();
  const bool holds = operation == "~="
                         ? x != y
                         : (operation.ends_with('=') && x == y) || (operation.starts_with('<') && x < y) ||
                               (operation.starts_with('>') && x > y);
  return Matrix::scalar(holds ? 1 : 0, a.lines.front());
}

bool is_true(const Matrix& condition) {
  const std::vector<double>& cells = condition.cells;
  if (std::any_of(cells.begin(), cells.end(), [](double cell) { return std::isnan(cell); }))
    throw Refusal("NaN is neither true nor false");
  return !cells.empty() && std::count(cells.begin(), cells.end(), 0.0) == 0;
}

Matrix combine(const Matrix& a, std::string_view operation, const Matrix& b) {
  if (operation == "*" && !a.is_scalar() && !b.is_scalar()) return matrix_product(a, b);
  if ((operation == "/" && !b.is_scalar()) || (operation == "^" && !(a.is_scalar() && b.is_scalar()))) {
    throw Refusal(fmt::format("'{0}' between matrices is not supported; '.{0}' works element by element", operation));
  }
  if (!a.is_scalar() && !b.is_scalar() && (a.rows != b.rows || a.columns != b.columns)) {
    throw Refusal(fmt::format("the sizes {}x{} and {}x{} do not match", a.rows, a.columns, b.rows, b.columns));
  }
  Matrix result = a.is_scalar() ? b : a;
  for (std::size_t i = 0; i < result.cells.size(); ++i) {
    result.cells[i] = apply(a.cells[a.is_scalar() ? 0 : i], operation.back(), b.cells[b.is_scalar() ? 0 : i]);
  }
  return result;
}

Matrix transposed(const Matrix& matrix, int line) {
  Matrix result = blank(matrix.columns, matrix.rows, line);
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    for (std::size_t j = 0; j < matrix.columns; ++j) result.cells[j * matrix.rows + i] = matrix.at(i, j);
  }
  return result;
}

Matrix filled(double rows, double columns, double value, int line) {
  for (const double size : {rows, columns}) {
    if (size < 0 || size != std::floor(size)) throw Refusal("a size must be a whole number");
    check_size(size);
  }
  Matrix result = blank(static_cast<std::size_t>(rows), static_cast<std::size_t>(columns), line);
  std::fill(result.cells.begin(), result.cells.end(), value);
  return result;
}

Matrix sequence(double first, double step, double last, int line) {
  if (!std::isfinite(first + step + last)) throw Refusal("a range needs finite numbers");
  constexpr double kRoundingSlack = 1e-10;
  const double count = step == 0 ? 0 : std::max(0.0, std::floor((last - first) / step + kRoundingSlack) + 1);
  Matrix result = filled(1, count, first, line);
  for (std::size_t i = 0; i < result.columns; ++i) result.cells[i] += static_cast<double>(i) * step;
  return result;
}

void append_columns(Matrix& left, const Matrix& right) {
  if (right.empty()) return;
  if (left.empty()) {
    left = right;
    return;
  }
  if (left.rows != right.rows) throw Refusal("matrices side by side need the same number of rows");
  check_size(static_cast<double>(left.cells.size() + right.cells.size()));
  if (left.rows == 1) {
    left.cells.insert(left.cells.end(), right.cells.begin(), right.cells.end());
  } else {
    std::vector<double> cells;
    for (std::size_t i = 0; i < left.rows; ++i) {
      for (std::size_t j = 0; j < left.columns; ++j) cells.push_back(left.at(i, j));
      for (std::size_t j = 0; j < right.columns; ++j) cells.push_back(right.at(i, j));
    }
    left.cells = std::move(cells);
  }
  left.columns += right.columns;
}

void append_rows(Matrix& top, const Matrix& bottom) {
  if (bottom.empty()) return;
  if (top.empty()) {
    top = bottom;
    return;
  }
  if (top.columns != bottom.columns) {
    throw Refusal(fmt::format("this row has {} numbers and those above have {}", bottom.columns, top.columns));
  }
  check_size(static_cast<double>(top.cells.size() + bottom.cells.size()));
  top.cells.insert(top.cells.end(), bottom.cells.begin(), bottom.cells.end());
  top.lines.insert(top.lines.end(), bottom.lines.begin(), bottom.lines.end());
  top.rows += bottom.rows;
}

Matrix select(const Matrix& matrix, const Matrix& rows, const Matrix& columns) {
  const auto from_rows = positions(rows, matrix.rows, "row");
  const auto from_columns = positions(columns, matrix.columns, "column");
  Matrix result = blank(from_rows.size(), from_columns.size(), 0);
  auto cell = result.cells.begin();
  for (std::size_t i = 0; i < from_rows.size(); ++i) {
    result.lines[i] = matrix.lines[from_rows[i]];
    for (const std::size_t column : from_columns) *cell++ = matrix.at(from_rows[i], column);
  }
  return result;
}

void assign(Matrix& matrix, const Matrix& rows, const Matrix& columns, const Matrix& value) {
  const auto to_rows = positions(rows, matrix.rows, "row");
  const auto to_columns = positions(columns, matrix.columns, "column");
  check_size(static_cast<double>(to_rows.size()) * static_cast<double>(to_columns.size()));
  const bool same_shape = value.rows == to_rows.size() && value.columns == to_columns.size();
  const bool same_vector =
      (value.rows == 1 || value.columns == 1) && value.rows == to_columns.size() && value.columns == to_rows.size();
  if (!value.is_scalar() && !same_shape && !same_vector) {
    throw Refusal(fmt::format("cannot put {}x{} numbers in {}x{} places", value.rows, value.columns, to_rows.size(),
                              to_columns.size()));
  }
  std::size_t next = 0;
  for (const std::size_t row : to_rows) {
    for (const std::size_t column : to_columns) {
      matrix.cells[row * matrix.columns + column] = value.cells[value.is_scalar() ? 0 : next++];
    }
  }
}

}  // namespace feedermarket::matlab
