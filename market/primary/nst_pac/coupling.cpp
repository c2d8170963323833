#include "market/primary/nst_pac/coupling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::primary {
namespace {

// In turn, a line's dual moves twice an iteration, by these shares of the gain: after the child's step and after the
// parent's.
constexpr double kChildDualStep = 0.5;
constexpr double kParentDualStep = 0.85;

// Gains adapt once a window, by less and less as the windows pass.
struct Adaptation {
  double windows_to_halve;
  Triple bias;
};
constexpr Adaptation kInTurn{30, {1, 1, 2}}, kAtOnce{20, {0.5, 0.5, 2}};
constexpr double kMostGainFall = 1e3, kMostGainRise = 1e4;

}  // namespace

double dual_step(double gain, double child, double parent_before, double parent_after) {
  return gain * (kChildDualStep * (child - parent_before) + kParentDualStep * (child - parent_after));
}

void Coupling::aim() {
  pull.gain = reply.gain;
  for (std::size_t k = 0; k < 3; ++k) {
    pull.centre[k] = request.masked[k] + reply.masked_dual[k] / pull.gain[k];
    if (fresh) pull.centre[k] += kChildDualStep * (request.masked[k] - reply.masked[k]);
  }
}

void Coupling::update(const Triple& next, double alpha, double theta, int window) {
  masked = extrapolate(next, value, alpha);
  Triple next_dual, gap, force;
  for (std::size_t k = 0; k < 3; ++k) {
    const double before = request.masked[k] - reply.masked[k], after = request.masked[k] - next[k];
    next_dual[k] = reply.masked_dual[k] + dual_step(pull.gain[k], request.masked[k], reply.masked[k], masked[k]);
    gap[k] = std::abs(after);
    force[k] = pull.gain[k] * std::abs((1 - kChildDualStep) * before - after);
  }
  value = next;
  conclude(next_dual, theta, gap, force);
  if (updates++ % window == 0) adapt_gains(window, Scheme::kInTurn);
}

void Coupling::aim_at_once() {
  // The coordination term and the proximal term have the same gain.
  for (std::size_t k = 0; k < 3; ++k) {
    pull.gain[k] = 2 * reply.gain[k];
    pull.centre[k] = (request.masked[k] + value[k]) / 2 + reply.masked_dual[k] / pull.gain[k];
  }
}

void Coupling::update_at_once(double theta, int window) {
  Triple next_dual, gap, force;
  for (std::size_t k = 0; k < 3; ++k) {
    const double sum = request.masked[k] + masked[k];
    next_dual[k] = reply.masked_dual[k] + reply.gain[k] * (request.masked[k] - masked[k]);
    gap[k] = std::abs(request.masked[k] - value[k]);
    force[k] = 2 * reply.gain[k] * std::abs(sum - std::exchange(last_sum[k], sum));
  }
  conclude(next_dual, theta, gap, force);
  if (updates++ % window == 0) adapt_gains(window, Scheme::kSimultaneous);
}

/// `force` is the difference between the prices that the two ends put on each quantity.
void Coupling::conclude(const Triple& next_dual, double theta, const Triple& gap, const Triple& force) {
  reply.masked = masked;
  reply.masked_dual = extrapolate(next_dual, dual, theta);
  dual = next_dual;
  progress = request.progress;
  progress.mismatch_mw += gap[kP] + gap[kQ];
  progress.v_gap += gap[kV];
  progress.price_gap += std::max(force[kP], force[kQ]) + 2 * impedance_pu * progress.v_force;
  progress.v_force += force[kV];
  fresh = false;
}

/// Moves each gain towards the ratio of its dual's move to its value's.
void Coupling::adapt_gains(int window, Scheme scheme) {
  const bool in_turn = scheme == Scheme::kInTurn;
  const Adaptation& rule = in_turn ? kInTurn : kAtOnce;
  const double age = updates / (window * rule.windows_to_halve);
  const double most = 1 + 1 / (1 + age * age);
  for (std::size_t k = 0; k < 3; ++k) {
    const double mean = (value[k] + request.masked[k]) / 2;
    const double dual_move = std::abs(dual[k] - std::exchange(window_dual[k], dual[k]));
    const double value_move = std::abs(mean - std::exchange(window_mean[k], mean));
    if (updates == 1) continue;
    double& gain = reply.gain[k];
    const double root = std::sqrt((rule.bias[k] * dual_move + quiet[k]) / (gain * value_move + quiet[k]));
    const double factor = in_turn ? std::sqrt(root) : root;
    gain = std::clamp(gain * std::clamp(factor, 1 / most, most), first_gain[k] / kMostGainFall,
                      first_gain[k] * kMostGainRise);
  }
}

}  // namespace feedermarket::primary
