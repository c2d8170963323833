#include "grid/network/phases/matrix.hpp"
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace feedermarket::phases {

void Matrix::join(std::size_t a, std::size_t b, Complex admittance) {
  Matrix& self = *this;
  self(a, a) += admittance;
  self(b, b) += admittance;
  self(a, b) -= admittance;
  self(b, a) -= admittance;
}

Matrix Matrix::part(const Positions& of_rows, const Positions& of_columns) const {
  Matrix result = zeros(of_rows.size(), of_columns.size());
  for (std::size_t i = 0; i < of_rows.size(); ++i) {
    for (std::size_t j = 0; j < of_columns.size(); ++j) result(i, j) = (*this)(of_rows[i], of_columns[j]);
  }
  return result;
}

Matrix zeros(std::size_t rows, std::size_t columns) {
  return {static_cast<std::uint32_t>(rows), static_cast<std::uint32_t>(columns), std::vector<Complex>(rows * columns)};
}

Matrix of_sequences(std::size_t size, Complex zero, Complex positive, Complex negative) {
  const Complex turn = std::polar(1.0, 2 * std::numbers::pi / 3);
  const bool skewed = size == 3 && negative != positive;
  Matrix result = zeros(size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const Complex ahead = (j + 3 - i) % 3 == 1 ? turn : std::conj(turn);
      const Complex mutual = skewed ? positive * ahead + negative * std::conj(ahead) : -positive;
      result(i, j) = (zero + (i == j ? positive + negative : mutual)) / 3.0;
    }
  }
  return result;
}

Positions positions(std::size_t first, std::size_t end) {
  Positions all(end - first);
  std::iota(all.begin(), all.end(), first);
  return all;
}

Matrix operator+(Matrix a, const Matrix& b) {
  for (std::size_t k = 0; k < a.cells.size(); ++k) a.cells[k] += b.cells[k];
  return a;
}

Matrix operator*(Complex factor, Matrix matrix) {
  for (Complex& cell : matrix.cells) cell *= factor;
  return matrix;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix result = zeros(a.rows, b.columns);
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t k = 0; k < a.columns; ++k) {
      for (std::size_t j = 0; j < b.columns; ++j) result(i, j) += a(i, k) * b(k, j);
    }
  }
  return result;
}

std::optional<Matrix> inverse(Matrix matrix) {
  const std::size_t size = matrix.rows;
  Matrix result = zeros(size);
  for (std::size_t k = 0; k < size; ++k) result(k, k) = 1;
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t best = k;
    for (std::size_t i = k + 1; i < size; ++i) best = std::norm(matrix(i, k)) > std::norm(matrix(best, k)) ? i : best;
    const Complex over = std::conj(matrix(best, k)) / std::norm(matrix(best, k));
    if (!std::isfinite(std::norm(over))) return std::nullopt;
    for (Matrix* side : {&matrix, &result}) {
      for (std::size_t j = 0; j < size; ++j) {
        std::swap((*side)(k, j), (*side)(best, j));
        (*side)(k, j) *= over;
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      const Complex factor = matrix(i, k);
      for (std::size_t j = 0; j < size && i != k; ++j) {
        matrix(i, j) -= factor * matrix(k, j);
        result(i, j) -= factor * result(k, j);
      }
    }
  }
  return result;
}

void eliminate(Matrix& matrix, std::size_t conductor) {
  const Complex pivot = matrix(conductor, conductor);
  for (std::size_t i = 0; i < matrix.rows && pivot != 0.0; ++i) {
    const Complex factor = matrix(i, conductor) / pivot;
    for (std::size_t j = 0; j < matrix.rows && i != conductor; ++j) matrix(i, j) -= factor * matrix(conductor, j);
  }
  for (std::size_t k = 0; k < matrix.rows; ++k) matrix(k, conductor) = matrix(conductor, k) = 0;
}

Matrix two_port(const Matrix& series, const Matrix& shunt) {
  const std::size_t size = series.rows;
  Matrix result = zeros(2 * size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      result(i, j) = result(size + i, size + j) = series(i, j) + (shunt.cells.empty() ? 0 : shunt(i, j));
      result(i, size + j) = result(size + i, j) = -series(i, j);
    }
  }
  return result;
}

}  // namespace feedermarket::phases
