#pragma once

#include <algorithm>

namespace feedermarket::primary::newton {

/// A quantity between two bounds, with their multipliers, that a force pushes up. For a bid the force is the price less
/// the marginal cost. For a network limit the quantity is its multiplier, and the force is the violation.
class Barrier {
 public:
  /// The Newton step is `(force + mu * pull) * compliance`.
  struct Slope {
    double compliance, pull;
  };

  Barrier() = default;
  /// On the central path of `mu`, this far above the lower bound. `worth` turns mu into $/h.
  Barrier(double range, double above, double worth, double mu)
      : worth_(worth), above_(above), below_(range - above), lower_(mu * worth / above), upper_(mu * worth / below_) {}

  double above() const { return above_; }
  double share() const { return above_ / (above_ + below_); }
  /// As a mu, summed over the two bounds.
  double complementarity() const { return (above_ * lower_ + below_ * upper_) / worth_; }
  Slope slope(double curvature) const {
    const double over_above = 1 / above_, over_below = 1 / below_;
    return {1 / (curvature + lower_ * over_above + upper_ * over_below), worth_ * (over_above - over_below)};
  }
  void set_lower_multiplier(double value) { lower_ = value; }

  /// Takes the Newton step for the force as it will be, with each value stopping short of its own bound. That needs no
  /// step length agreed with anyone. Returns the move that the quantity would have made unhindered.
  double step(double force, double curvature, double mu) {
    constexpr double kMostOfTheWay = 0.95;
    const Slope it = slope(curvature);
    const double move = (force + mu * it.pull) * it.compliance;
    lower_ = std::max((mu * worth_ - lower_ * move) / above_, (1 - kMostOfTheWay) * lower_);
    upper_ = std::max((mu * worth_ + upper_ * move) / below_, (1 - kMostOfTheWay) * upper_);
    const double taken = std::clamp(move, -kMostOfTheWay * above_, kMostOfTheWay * below_);
    above_ += taken;
    below_ -= taken;
    return move;
  }

 private:
  double worth_ = 0, above_ = 0, below_ = 0, lower_ = 0, upper_ = 0;
};

}  // namespace feedermarket::primary::newton
