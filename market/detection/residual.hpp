#pragma once

#include <optional>

namespace feedermarket::detection {

/// Splits what the meter shows beyond the schedule into the forecast's error, which a Kalman filter follows, and steps,
/// which are too sudden for it.
class Residual {
 public:
  /// What a new schedule has taken in.
  struct Absorbed {
    double steps_mw = 0, drift_mw = 0;
  };

  /// `threshold_mw` covers the noise that has no memory.
  explicit Residual(double threshold_mw) : threshold_mw_(threshold_mw) {}

  /// Before a reading. The error has this standard deviation, keeps the share `decay` of itself, and has been renewed
  /// by the share `renewal` of its variance.
  void predict(double deviation_mw, double decay, double renewal);
  /// A new schedule leaves this much unscheduled. If it is not known, it is taken to hold all but the error.
  Absorbed reschedule(std::optional<double> unscheduled_mw);
  /// Returns the step, or 0.
  double observe(double unscheduled_mw);
  /// Drops the part of the error that this reading does not bear out: a slow attack that has ended.
  void forget_error_beyond(double unscheduled_mw);

  double error_mw() const { return error_mw_; }
  double steps_mw() const { return steps_mw_; }
  /// The least change that neither the noise nor the error explains.
  double gate_mw() const { return gate_mw_; }

 private:
  void set_error(double error_mw);

  double threshold_mw_, gate_mw_ = 0, largest_error_mw_ = 0;
  double error_mw_ = 0, error_at_schedule_mw_ = 0, steps_mw_ = 0;
  double fresh_steps_mw_ = 0;  ///< those since the last schedule
  double last_mw_ = 0;
  std::optional<double> variance_;
};

/// The value nearest to `value` from 0 to `limit`, which may be negative.
double up_to(double value, double limit);

}  // namespace feedermarket::detection
