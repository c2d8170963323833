#include "coordinator/plant/system_frequency.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket {

namespace {

constexpr double kStepS = 0.025;
constexpr double kSecondaryControlS = 120;
/// Beyond this the machines would have tripped, which the model leaves out.
constexpr double kCollapsedPu = 0.1;

/// The share of a gap that a lag closes in one step.
double closed_share(double step_s, double time_constant_s) {
  return std::min(step_s / (time_constant_s + step_s / 2), 1.0);
}

}  // namespace

SystemFrequency::SystemFrequency(const PowerSystem& system)
    : system_(system), below_since_s_(system.stages.size()), totals_{{system.nominal_hz, system.nominal_hz}} {
  double generation_mw = 0;
  for (const Machine& machine : system.machines) {
    inertia_mws_ += 2 * machine.inertia_s * machine.mva;
    damping_mw_per_pu_ += machine.damping * machine.mva;
    generation_mw += machine.p_mw;
    governors_.push_back({machine.p_mw, machine.p_mw});
  }
  // The losses grow with the square of the load.
  loss_factor_ += 2 * (generation_mw - system.load_mw) / system.load_mw;
}

double SystemFrequency::move_governors(double step_s) {
  double change_mw = 0;
  bool can_follow = false;
  for (std::size_t k = 0; k < governors_.size(); ++k) {
    const Machine& machine = system_.machines[k];
    auto& [valve_mw, lagged_mw] = governors_[k];
    const double wanted_mw = machine.p_mw + (secondary_pu_ - deviation_pu_) * machine.mva / machine.droop;
    valve_mw += closed_share(step_s, machine.valve_s) * (wanted_mw - valve_mw);
    valve_mw = std::clamp(valve_mw, machine.limits_mw.min, machine.limits_mw.max);
    lagged_mw += closed_share(step_s, machine.lag_s) * (valve_mw - lagged_mw);
    change_mw += lagged_mw + machine.lead_s / machine.lag_s * (valve_mw - lagged_mw) - machine.p_mw;
    can_follow = can_follow || valve_mw != (deviation_pu_ < 0 ? machine.limits_mw.max : machine.limits_mw.min);
  }
  // It would wind up while every valve is at its limit.
  if (system_.has_secondary_control && can_follow) secondary_pu_ -= step_s * deviation_pu_ / kSecondaryControlS;
  return change_mw;
}

void SystemFrequency::move_relays() {
  for (std::size_t k = 0; k < below_since_s_.size(); ++k) {
    const SheddingStage& stage = system_.stages[k];
    std::optional<double>& since_s = below_since_s_[k];
    since_s = hz() < stage.hz ? std::optional(since_s.value_or(now_s_)) : std::nullopt;
    if (since_s && now_s_ >= *since_s + stage.delay_s - kStepS / 2)
      totals_.shed_share = std::max(totals_.shed_share, stage.share);
  }
  totals_.shed_mw = totals_.shed_share * system_.load_mw;
}

void SystemFrequency::step(double until_s, double load_change_mw) {
  constexpr double kRounding = 1e-6;
  const double end_s = std::min((std::floor(now_s_ / kStepS + kRounding) + 1) * kStepS, until_s);
  const double step_s = end_s - now_s_;
  const double surplus_mw = move_governors(step_s) - loss_factor_ * load_change_mw - damping_mw_per_pu_ * deviation_pu_;
  const double before_hz = hz();
  deviation_pu_ = std::clamp(deviation_pu_ + step_s * surplus_mw / inertia_mws_, -kCollapsedPu, kCollapsedPu);
  hz_per_s_ = (hz() - before_hz) / step_s;
  now_s_ = end_s;
  totals_.hz = {std::min(totals_.hz.min, hz()), std::max(totals_.hz.max, hz())};
  totals_.has_collapsed = totals_.has_collapsed || std::abs(deviation_pu_) == kCollapsedPu;
  move_relays();
  // A row is due when it has moved by a small share of its whole range.
  constexpr double kResolution = 0.002;
  constexpr double kFinestHz = 1e-6;
  const double least_move_hz = std::max(kResolution * (totals_.hz.max - totals_.hz.min), kFinestHz);
  if (std::abs(hz() - (last_sample_ ? last_sample_->hz : system_.nominal_hz)) >= least_move_hz) record();
}

void SystemFrequency::record() {
  constexpr double kResolutionS = 1e-3;
  if (last_sample_ && now_s_ < last_sample_->time_s + kResolutionS) return;
  samples_.push_back(last_sample_.emplace(FrequencySample{now_s_, hz()}));
}

std::vector<FrequencySample> SystemFrequency::take_samples() {
  record();
  return std::exchange(samples_, {});
}

}  // namespace feedermarket
