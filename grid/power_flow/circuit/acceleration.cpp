#include "grid/power_flow/circuit/acceleration.hpp"

namespace feedermarket::phases {
namespace {

double inner(const std::vector<Complex>& a, const std::vector<Complex>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k].real() * b[k].real() + a[k].imag() * b[k].imag();
  return sum;
}

}  // namespace

std::vector<Complex> Acceleration::improve(const std::vector<Complex>& plain) {
  constexpr std::size_t kMemory = 5;
  if (!last_plain_.empty()) {
    for (std::size_t k = 0; k < plain.size(); ++k) last_plain_[k] = plain[k] - last_plain_[k];
    changes_.push_back({std::move(last_plain_), std::move(last_move_)});
    if (changes_.size() > kMemory) changes_.pop_front();
  }
  Matrix normal = zeros(changes_.size()), right = zeros(changes_.size(), 1);
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    right(i, 0) = inner(changes_[i].of_residual, plain);
    for (std::size_t j = 0; j <= i; ++j)
      normal(i, j) = normal(j, i) = inner(changes_[i].of_residual, changes_[j].of_residual) * (i == j ? 1 + 1e-10 : 1);
  }
  last_plain_ = last_move_ = plain;
  if (const std::optional<Matrix> inverted = inverse(normal)) {
    const Matrix weights = *inverted * right;
    for (std::size_t i = 0; i < changes_.size(); ++i) {
      const double weight = weights(i, 0).real();
      for (std::size_t k = 0; k < plain.size(); ++k)
        last_move_[k] -= weight * (changes_[i].of_point[k] + changes_[i].of_residual[k]);
    }
  }
  return last_move_;
}

}  // namespace feedermarket::phases
