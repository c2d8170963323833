#include "market/primary/newton/steering.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::primary::newton {
namespace {

constexpr int kUsualLimit = 200;
constexpr double kFall = 0.02, kLeastMu = 1e-10;
/// While prices still move, mu waits for them. Linear bids would otherwise swing between their limits for ever.
constexpr double kMuPerSquaredMove = 3e-3;
/// A clearing that has not ended by then starts again far from every bound, and closes in slowly.
constexpr int kPatience = 40;
constexpr double kRestartMu = 1, kSlowFall = 0.1;

constexpr double kSettledMu = 1e-7, kSettledPriceShare = 2e-4, kSettledMw = 2e-4, kSettledClippedMw = 1e-6;
constexpr double kNegligibleOverstep = 1e-5;
/// A limit cannot be kept if its overstep stands still for so many steps at over half the fine.
constexpr int kPressedSteps = 4;
constexpr double kPressed = 0.5, kStandingShare = 0.1;

}  // namespace

Steering::Steering(Options options) : options_(options) {
  if (options_.max_round_trips == 0) options_.max_round_trips = kUsualLimit;
}

bool Steering::has_settled(const Tally& tally) const {
  const double tolerance = options_.tolerance;
  return steps_ > 0 && mu_ <= tolerance * kSettledMu && tally.price_move <= tolerance * kSettledPriceShare &&
         tally.move_mw <= tolerance * kSettledMw && tally.clipped_mw <= tolerance * kSettledClippedMw;
}

std::optional<Status> Steering::decide(const Tally& tally, Order& order) {
  ++round_trips_;
  if (!tally.ran_away) {
    const bool kept = tally.overstep <= kNegligibleOverstep, pressed = !kept && tally.pressure > kPressed;
    const double last = std::exchange(last_overstep_, tally.overstep);
    pressed_for_ = pressed && std::abs(tally.overstep - last) < kStandingShare * last ? pressed_for_ + 1 : 0;
    if (kept && has_settled(tally)) return Status::kOptimal;
    if (pressed_for_ >= kPressedSteps || (pressed && has_settled(tally))) return Status::kInfeasible;
  }
  if (round_trips_ >= options_.max_round_trips || (tally.ran_away && restarted_)) return Status::kNotConverged;
  order.restart = !restarted_ && (tally.ran_away || round_trips_ >= kPatience);
  if (order.restart) {
    restarted_ = true;
    steps_ = pressed_for_ = 0;
    order.mu = kRestartMu;
    return std::nullopt;
  }
  const double mean = tally.complementarity / std::max(tally.bounds, 1.0);
  order.mu = mu_ = std::max({kLeastMu, (restarted_ ? kSlowFall : kFall) * mean,
                             std::min(mu_, kMuPerSquaredMove * tally.price_move * tally.price_move)});
  ++steps_;
  return std::nullopt;
}

}  // namespace feedermarket::primary::newton
