#include "market/wholesale/saddle_system.hpp"

#include <suitesparse/amd.h>
extern "C" {
#include <suitesparse/ldl.h>
}

#include <algorithm>
#include <cmath>
#include <new>
#include <numeric>

namespace feedermarket::wholesale {
namespace {

/// Added to the scaled diagonal, which keeps every pivot off zero. Refinement takes its effect out again.
constexpr double kRegularisation = 1e-8;
constexpr std::size_t kMostCorrections = 6;
constexpr double kResidualShare = 1e-11;
constexpr int kScalingPasses = 6;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_to(std::vector<double>& sum, double weight, const std::vector<double>& part) {
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += weight * part[k];
}

}  // namespace

SaddleSystem::SaddleSystem(const Program& program)
    : variables_(static_cast<int>(program.variables.size())),
      size_(variables_ + static_cast<int>(program.rows.size())),
      starts_(size_ + 1, 1),
      scales_(size_, 1),
      order_(size_),
      places_(size_),
      parents_(size_),
      counts_(size_),
      factor_starts_(size_ + 1),
      pivots_(size_) {
  const auto for_each_entry = [&](const auto& use) {
    for (int row = variables_; row < size_; ++row) {
      for (const Term& term : program.rows[row - variables_].terms) {
        use(row, term.variable, term.coefficient);
        use(term.variable, row, term.coefficient);
      }
    }
  };
  starts_[0] = 0;
  for_each_entry([&](int column, int, double) { ++starts_[column + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());

  // Ruiz's scaling, which brings the largest entry of each column near 1.
  for (int pass = 0; pass < kScalingPasses; ++pass) {
    std::vector<double> largest(size_);
    for_each_entry([&](int column, int row, double value) {
      largest[column] = std::max(largest[column], std::abs(value) * scales_[column] * scales_[row]);
    });
    for (int k = 0; k < size_; ++k) scales_[k] /= largest[k] > 0 ? std::sqrt(largest[k]) : 1;
  }

  indices_.resize(starts_.back());
  values_.resize(starts_.back());
  std::vector<int> last(starts_);
  for (int k = 0; k < size_; ++k) indices_[starts_[k]] = k;
  for_each_entry([&](int column, int row, double value) {
    indices_[++last[column]] = row;
    values_[last[column]] = value * scales_[column] * scales_[row];
  });

  if (amd_order(size_, starts_.data(), indices_.data(), order_.data(), nullptr, nullptr) < AMD_OK)
    throw std::bad_alloc();
  std::vector<int> flags(size_);
  ldl_symbolic(size_, starts_.data(), indices_.data(), factor_starts_.data(), parents_.data(), counts_.data(),
               flags.data(), order_.data(), places_.data());
}

double SaddleSystem::work() const {
  double sum = 0;
  for (const double count : counts_) sum += count * count / 2;
  return sum;
}

bool SaddleSystem::factorise(const std::vector<double>& diagonal) {
  diagonal_ = diagonal;
  for (int k = 0; k < size_; ++k) diagonal_[k] *= scales_[k] * scales_[k];
  factor_indices_.resize(factor_starts_.back());
  factor_values_.resize(factor_starts_.back());
  std::vector<double> column(size_);
  std::vector<int> pattern(size_), flags(size_);
  for (double shift = kRegularisation; shift < 1; shift *= 100) {
    for (int k = 0; k < size_; ++k) values_[starts_[k]] = diagonal_[k] + (k < variables_ ? shift : -shift);
    const int done =
        ldl_numeric(size_, starts_.data(), indices_.data(), values_.data(), factor_starts_.data(), parents_.data(),
                    counts_.data(), factor_indices_.data(), factor_values_.data(), pivots_.data(), column.data(),
                    pattern.data(), flags.data(), order_.data(), places_.data());
    // Only rounding can give a pivot the wrong sign.
    bool sound = done == size_;
    for (int k = 0; sound && k < size_; ++k) sound = (pivots_[places_[k]] > 0) == (k < variables_);
    if (sound) return true;
  }
  return false;
}

std::vector<double> SaddleSystem::solve_roughly(const std::vector<double>& right) {
  std::vector<double> ordered(size_), unknowns(size_);
  for (int k = 0; k < size_; ++k) ordered[places_[k]] = right[k];
  ldl_lsolve(size_, ordered.data(), factor_starts_.data(), factor_indices_.data(), factor_values_.data());
  ldl_dsolve(size_, ordered.data(), pivots_.data());
  ldl_ltsolve(size_, ordered.data(), factor_starts_.data(), factor_indices_.data(), factor_values_.data());
  for (int k = 0; k < size_; ++k) unknowns[k] = ordered[places_[k]];
  return unknowns;
}

/// By conjugate residuals. The shifted diagonal spoils a few directions badly, on which plain refinement would crawl.
std::vector<double> SaddleSystem::solve(std::vector<double> right) {
  for (int k = 0; k < size_; ++k) right[k] *= scales_[k];
  const double enough = kResidualShare * kResidualShare * dot(right, right);
  std::vector<double> unknowns(size_);
  std::vector<std::vector<double>> moves, effects;
  while (moves.size() <= kMostCorrections && dot(right, right) > enough) {
    std::vector<double> move = solve_roughly(right);
    std::vector<double> effect = couple_scaled(move);
    for (int k = 0; k < size_; ++k) effect[k] += diagonal_[k] * move[k];
    for (std::size_t j = 0; j < moves.size(); ++j) {
      const double overlap = dot(effect, effects[j]) / dot(effects[j], effects[j]);
      add_to(move, -overlap, moves[j]);
      add_to(effect, -overlap, effects[j]);
    }
    const double length = dot(right, effect) / dot(effect, effect);
    if (!std::isfinite(length)) break;
    add_to(unknowns, length, move);
    add_to(right, -length, effect);
    moves.push_back(std::move(move));
    effects.push_back(std::move(effect));
  }
  for (int k = 0; k < size_; ++k) unknowns[k] *= scales_[k];
  return unknowns;
}

std::vector<double> SaddleSystem::couple_scaled(const std::vector<double>& unknowns) const {
  std::vector<double> product(size_);
  for (int k = 0; k < size_; ++k) {
    double sum = 0;
    for (int at = starts_[k] + 1; at < starts_[k + 1]; ++at) sum += values_[at] * unknowns[indices_[at]];
    product[k] = sum;
  }
  return product;
}

std::vector<double> SaddleSystem::couple(std::vector<double> unknowns) const {
  for (int k = 0; k < size_; ++k) unknowns[k] /= scales_[k];
  std::vector<double> product = couple_scaled(unknowns);
  for (int k = 0; k < size_; ++k) product[k] /= scales_[k];
  return product;
}

}  // namespace feedermarket::wholesale
