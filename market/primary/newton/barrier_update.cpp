#include "market/primary/newton/barrier_update.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace feedermarket::primary::newton {
namespace {

constexpr int kUsualLimit = 200;
constexpr double kFall = 0.02, kLeastMu = 1e-10;
/// While prices still move, mu waits for them. Linear bids would otherwise swing between their limits for ever.
constexpr double kMuPerSquaredMove = 3e-3;
/// The first attempt lowers mu at every step. It is given up after so many round trips, or when a limit is violated and
/// a price has moved by this multiple of itself.
constexpr int kPatience = 40;
constexpr double kDivergingPriceMove = 100;
/// The second attempt lowers mu slowly, and only when the violation and the last move of a price are within these.
constexpr double kSlowFall = 0.1, kSmallViolation = 1e-3, kSmallPriceMove = 0.5;

constexpr double kSettledMu = 1e-7, kSettledPriceShare = 2e-4, kSettledMw = 2e-4, kSettledClippedMw = 1e-6;
constexpr double kNegligibleViolation = 1e-5;
/// A limit cannot be kept if, for so many steps, its multiplier exceeds half the penalty while its violation and all
/// prices stand still. The violation alone also stands still when the iterates have diverged to the lowest voltage.
constexpr int kPressedSteps = 4;
constexpr double kPressed = 0.5, kStandingShare = 0.1;
/// Beyond voltage collapse the power flow has no solution, so no iterates can stand still. The sign of it is that the
/// second attempt grossly violates a lower voltage limit or a rating within its first steps, and then diverges too.
constexpr int kFirstSteps = 4;
constexpr double kGrossViolation = 0.3, kDivergedMu = 1e4;

}  // namespace

BarrierUpdate::BarrierUpdate(Options options) : options_(options) {
  if (options_.max_round_trips == 0) options_.max_round_trips = kUsualLimit;
}

bool BarrierUpdate::has_settled(const Tally& tally) const {
  const double tolerance = options_.tolerance;
  return steps_ > 0 && mu_ <= tolerance * kSettledMu && tally.price_move <= tolerance * kSettledPriceShare &&
         tally.move_mw <= tolerance * kSettledMw && tally.clipped_mw <= tolerance * kSettledClippedMw;
}

bool BarrierUpdate::needs_restart(const Tally& tally) const {
  const bool diverging = tally.violation() > kNegligibleViolation && tally.price_move > kDivergingPriceMove;
  return !restarted_ && (tally.ran_away || diverging || round_trips_ >= kPatience);
}

bool BarrierUpdate::shows_overload(const Tally& tally) const {
  return restarted_ && steps_ > 0 && steps_ <= kFirstSteps && tally.violation() > kGrossViolation &&
         tally.violated().kind != LimitKind::kHighVoltage;
}

double BarrierUpdate::next_mu(const Tally& tally) const {
  const double mean = tally.complementarity / std::max(tally.bounds, 1.0);
  const bool near_central_path =
      steps_ > 0 && tally.violation() <= kSmallViolation && tally.price_move <= kSmallPriceMove;
  double fall = kFall;
  if (restarted_) fall = near_central_path ? kSlowFall : 1;
  return std::max({kLeastMu, fall * mean, std::min(mu_, kMuPerSquaredMove * tally.price_move * tally.price_move)});
}

std::optional<Status> BarrierUpdate::decide(const Tally& tally, Order& order) {
  ++round_trips_;
  if (!tally.ran_away) {
    const bool kept = tally.violation() <= kNegligibleViolation, pressed = !kept && tally.pressure > kPressed;
    const double last = std::exchange(last_violation_, tally.violation());
    const bool standing =
        std::abs(tally.violation() - last) < kStandingShare * last && tally.price_move < kStandingShare;
    pressed_for_ = pressed && standing ? pressed_for_ + 1 : 0;
    if (kept && has_settled(tally)) return Status::kOptimal;
    if (pressed_for_ >= kPressedSteps || (pressed && has_settled(tally))) {
      violated_ = tally.violated();
      return Status::kInfeasible;
    }
    if (!overloaded_ && shows_overload(tally)) overloaded_ = tally.violated();
  }
  if (overloaded_ && (tally.ran_away || mu_ > kDivergedMu)) {
    violated_ = *overloaded_;
    return Status::kInfeasible;
  }
  if (round_trips_ >= options_.max_round_trips || (tally.ran_away && restarted_)) return Status::kNotConverged;
  order.restart = needs_restart(tally);
  if (order.restart) {
    restarted_ = true;
    steps_ = pressed_for_ = 0;
    order.mu = mu_ = kColdMu;
    return std::nullopt;
  }
  order.mu = mu_ = next_mu(tally);
  ++steps_;
  return std::nullopt;
}

}  // namespace feedermarket::primary::newton
