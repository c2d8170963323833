#include "market/detection/residual.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::detection {
namespace {

/// In standard deviations: of the error's change between two readings, and of the error itself.
constexpr double kStepDeviations = 5, kLevelDeviations = 4.5;

}  // namespace

double up_to(double value, double limit) { return std::clamp(value, std::min(limit, 0.0), std::max(limit, 0.0)); }

void Residual::set_error(double error_mw) { error_mw_ = std::clamp(error_mw, -largest_error_mw_, largest_error_mw_); }

void Residual::predict(double deviation_mw, double decay, double renewal) {
  const double full = deviation_mw * deviation_mw;
  const double variance = variance_ ? *variance_ * decay * decay + renewal * full : full;
  variance_ = variance;
  gate_mw_ = std::hypot(threshold_mw_, kStepDeviations * std::sqrt(variance));
  // An error beyond this counts as attack, and so passes the gate when the whole is at the level's limit.
  const double usual_gate_mw = std::hypot(threshold_mw_, kStepDeviations * std::sqrt(renewal * full));
  largest_error_mw_ =
      std::max(std::hypot(threshold_mw_, kLevelDeviations * deviation_mw) + deviation_mw / 4 - usual_gate_mw, 0.0);
  last_mw_ -= (1 - decay) * error_mw_;
  error_at_schedule_mw_ *= decay;
  set_error(decay * error_mw_);
}

Residual::Absorbed Residual::reschedule(std::optional<double> unscheduled_mw) {
  Absorbed absorbed{steps_mw_, last_mw_ - steps_mw_ - error_mw_};
  if (unscheduled_mw) {
    // Offers show an attack on a device, and never the forecast's error or a false meter.
    const double drop_mw = last_mw_ - *unscheduled_mw;
    const bool all_fresh = std::abs(drop_mw - fresh_steps_mw_) <= std::min(gate_mw_, std::abs(drop_mw));
    absorbed.steps_mw = all_fresh ? fresh_steps_mw_ : up_to(drop_mw, fresh_steps_mw_);
    if (!all_fresh) absorbed.steps_mw += up_to(drop_mw - absorbed.steps_mw, steps_mw_ - fresh_steps_mw_);
    absorbed.drift_mw = up_to(drop_mw - absorbed.steps_mw, last_mw_ - steps_mw_ - error_at_schedule_mw_);
    set_error(error_mw_ - up_to(absorbed.drift_mw, error_mw_ - error_at_schedule_mw_));
  }
  steps_mw_ -= absorbed.steps_mw;
  if (absorbed.steps_mw != 0 && std::abs(steps_mw_) < gate_mw_) steps_mw_ = 0;
  error_at_schedule_mw_ = error_mw_;
  fresh_steps_mw_ = 0;
  return absorbed;
}

double Residual::observe(double unscheduled_mw) {
  last_mw_ = unscheduled_mw;
  const double surprise_mw = unscheduled_mw - steps_mw_ - error_mw_;
  if (std::abs(surprise_mw) > gate_mw_) {
    steps_mw_ += surprise_mw;
    fresh_steps_mw_ += surprise_mw;
    // What two opposite steps leave within the gate is the error that came with them.
    if (std::abs(steps_mw_) < gate_mw_) steps_mw_ = 0;
    if (std::abs(fresh_steps_mw_) < gate_mw_) fresh_steps_mw_ = 0;
    return surprise_mw;
  }
  const double variance = variance_.value_or(0), noise_mw = threshold_mw_ / 10;
  const double gain = variance / (variance + noise_mw * noise_mw);
  set_error(error_mw_ + gain * surprise_mw);
  variance_ = (1 - gain) * variance;
  return 0;
}

void Residual::forget_error_beyond(double unscheduled_mw) {
  error_at_schedule_mw_ = error_mw_ = up_to(error_mw_, unscheduled_mw - steps_mw_);
}

}  // namespace feedermarket::detection
