#include "coordinator/simulation/sample_timer.hpp"

#include <algorithm>

namespace feedermarket {

void SampleTimer::await_interval(double time_s) {
  interval_s_ = time_s;
  set_timer();
}

void SampleTimer::await_attack(double time_s) {
  attack_s_ = time_s;
  set_timer();
}

void SampleTimer::await_setpoint(double arrival_s) {
  const bool is_new = setpoints_s_.insert(arrival_s).second;
  if (is_new) set_timer();
}

void SampleTimer::await_pmo(std::optional<double> time_s) {
  pmo_s_ = time_s;
  set_timer();
}

SampleTimer::Served SampleTimer::serve(double now_s) {
  const Served served{.interval = interval_s_.has_value(), .pmo = pmo_s_ && *pmo_s_ <= now_s};
  interval_s_.reset();
  attack_s_.reset();
  if (served.pmo) pmo_s_.reset();
  setpoints_s_.erase(setpoints_s_.begin(), setpoints_s_.upper_bound(now_s));
  set_timer();
  return served;
}

void SampleTimer::set_timer() {
  double time_s = std::min(attack_s_.value_or(EventQueue::kNever), pmo_s_.value_or(EventQueue::kNever));
  if (!setpoints_s_.empty()) time_s = std::min(time_s, *setpoints_s_.begin() + setpoint_wait_s_);
  events_.set_timer(EventKind::kGridSample, kCoordinator, interval_s_.value_or(time_s));
}

}  // namespace feedermarket
