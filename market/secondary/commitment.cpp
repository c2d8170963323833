#include "market/secondary/commitment.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace feedermarket::secondary {
namespace {

constexpr int kLongestWindow = std::numeric_limits<std::uint64_t>::digits;
/// Below this a relative error or a spread of scores is rounding, which normalising would blow up to 1.
constexpr double kScoreRounding = 1e-9;

bool has_reading(const Response& response) {
  return response.metered && std::isfinite(response.metered->p_mw) && std::isfinite(response.metered->q_mvar);
}

/// The error of a response in P or Q: positive outside the band, negative inside.
std::vector<double> relative_errors(const std::vector<Response>& responses, double Power::*part, double tolerance) {
  constexpr double kWattMw = 1e-6;
  std::vector<double> errors(responses.size());
  double worst = 1;
  for (std::size_t j = 0; j < responses.size(); ++j) {
    if (!has_reading(responses[j])) continue;
    const double setpoint = responses[j].award.setpoint.*part;
    const double band = responses[j].award.band.*part;
    const double size = std::max({std::abs(setpoint), band, kWattMw});
    errors[j] = (std::abs((*responses[j].metered).*part - setpoint) - band - tolerance * std::abs(setpoint)) / size;
    worst = std::max(worst, errors[j]);
  }
  // Silence must never score better than a bad reading.
  for (std::size_t j = 0; j < responses.size(); ++j) {
    if (!has_reading(responses[j])) errors[j] = worst;
  }
  return errors;
}

/// The normalised errors in P or Q, and their half of the update of the scores.
void subtract_normalised(const std::vector<double>& errors, std::vector<double>& scores) {
  double norm = 0;
  for (const double error : errors) norm = std::hypot(norm, error);
  if (norm <= kScoreRounding) return;
  for (std::size_t j = 0; j < scores.size(); ++j) scores[j] -= errors[j] / norm / 2;
}

}  // namespace

Commitment::Commitment(std::size_t agents, int window, double tolerance)
    : window_(window), tolerance_(tolerance), scores_(agents, 1.0), missed_(agents, 0) {
  if (window < 1 || window > kLongestWindow || !std::isfinite(tolerance) || tolerance < 0) {
    throw std::invalid_argument("commitment scores need a window of 1 to 64 intervals and a tolerance of 0 or more");
  }
}

void Commitment::update(const std::vector<Response>& responses) {
  if (responses.size() != scores_.size()) throw std::invalid_argument("commitment scores need one response per SMA");
  if (responses.empty()) return;
  const std::vector<double> p_errors = relative_errors(responses, &Power::p_mw, tolerance_);
  const std::vector<double> q_errors = relative_errors(responses, &Power::q_mvar, tolerance_);
  subtract_normalised(p_errors, scores_);
  subtract_normalised(q_errors, scores_);

  const double lowest = *std::min_element(scores_.begin(), scores_.end());
  const double spread = *std::max_element(scores_.begin(), scores_.end()) - lowest;
  const std::uint64_t recent = ~std::uint64_t{0} >> static_cast<unsigned>(kLongestWindow - window_);
  for (std::size_t j = 0; j < scores_.size(); ++j) {
    scores_[j] = spread > kScoreRounding ? (scores_[j] - lowest) / spread : 1;
    const bool missed = std::max(p_errors[j], q_errors[j]) > kScoreRounding;
    missed_[j] = ((missed_[j] << 1U) | (missed ? 1U : 0U)) & recent;
  }
  intervals_ = std::min(intervals_ + 1, window_);
}

double Commitment::absolute_score(std::size_t agent) const {
  return intervals_ == 0 ? 1 : 1 - static_cast<double>(std::popcount(missed_[agent])) / intervals_;
}

}  // namespace feedermarket::secondary
