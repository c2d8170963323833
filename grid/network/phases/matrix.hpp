#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

namespace feedermarket::phases {

using Complex = std::complex<double>;
using Positions = std::vector<std::size_t>;

/// A small dense matrix, as of one element's conductors.
struct Matrix {
  std::uint32_t rows = 0, columns = 0;
  std::vector<Complex> cells;

  Complex& operator()(std::size_t row, std::size_t column) { return cells[row * columns + column]; }
  const Complex& operator()(std::size_t row, std::size_t column) const { return cells[row * columns + column]; }
  /// An admittance between two conductors.
  void join(std::size_t a, std::size_t b, Complex admittance);
  Matrix part(const Positions& of_rows, const Positions& of_columns) const;

  friend bool operator==(const Matrix&, const Matrix&) = default;
};

Matrix zeros(std::size_t rows, std::size_t columns);
inline Matrix zeros(std::size_t size) { return zeros(size, size); }
/// Of a transposed element. The negative sequence counts only with three phases.
Matrix of_sequences(std::size_t size, Complex zero, Complex positive, Complex negative);
Positions positions(std::size_t first, std::size_t end);

Matrix operator+(Matrix a, const Matrix& b);
Matrix operator*(Complex factor, Matrix matrix);
Matrix operator*(const Matrix& a, const Matrix& b);
/// Nothing if it is singular.
std::optional<Matrix> inverse(Matrix matrix);
/// Kron's reduction in place: the other conductors as they are when this one's row sums to zero. That row and column
/// are left at zero.
void eliminate(Matrix& matrix, std::size_t conductor);
/// The admittance of a series element between two terminals, with this shunt at each.
Matrix two_port(const Matrix& series, const Matrix& shunt);

}  // namespace feedermarket::phases
