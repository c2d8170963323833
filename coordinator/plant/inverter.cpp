#include "coordinator/plant/inverter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace feedermarket {

namespace {

// The standard's response times, in which 90% of a change is made.
constexpr double kVoltVarS = 5;
constexpr double kVoltWattS = 10;
constexpr double kDroopS = 5;

constexpr Range kReturnVoltagePu{0.917, 1.05};
constexpr Range kReturnFrequencyPu{59.5 / 60, 60.1 / 60};
/// Outside this range an inverter of category III gives no current, though it has not tripped.
constexpr Range kEnergisingVoltagePu{0.5, 1.1};

double approached(double value, double target, double elapsed_s, double response_s) {
  return value == target ? value : target + (value - target) * std::exp(-std::numbers::ln10 * elapsed_s / response_s);
}

double value_of(const InverterCurve& curve, double x, double when_off) {
  return curve.points.empty() ? when_off : curve.at(x);
}

}  // namespace

Inverter::Inverter(const Device& device, std::shared_ptr<const InverterSettings> settings)
    : device_(&device), settings_(std::move(settings)), beyond_since_s_(settings_->trips.size()) {}

void Inverter::set_settings(std::shared_ptr<const InverterSettings> settings) {
  settings_ = std::move(settings);
  beyond_since_s_.assign(settings_->trips.size(), std::nullopt);
  if (has_measured_) measure(terminals_, output_mw_);
}

bool Inverter::is_beyond(const TripLimit& limit) const {
  switch (limit.kind) {
    case TripLimit::Kind::kOverVoltage:
      return terminals_.highest_pu > limit.limit_pu;
    case TripLimit::Kind::kUnderVoltage:
      return terminals_.lowest_pu < limit.limit_pu;
    case TripLimit::Kind::kOverFrequency:
      return terminals_.frequency_pu > limit.limit_pu;
    case TripLimit::Kind::kUnderFrequency:
      break;
  }
  return terminals_.frequency_pu < limit.limit_pu;
}

bool Inverter::may_return() const {
  const auto is_beyond_limit = [&](const TripLimit& limit) { return is_beyond(limit); };
  return terminals_.lowest_pu >= kReturnVoltagePu.min && terminals_.highest_pu <= kReturnVoltagePu.max &&
         terminals_.frequency_pu >= kReturnFrequencyPu.min && terminals_.frequency_pu <= kReturnFrequencyPu.max &&
         std::none_of(settings_->trips.begin(), settings_->trips.end(), is_beyond_limit);
}

void Inverter::start_timers() {
  const auto keep_running = [&](std::optional<double>& since_s, bool holds) {
    since_s = holds ? std::optional(since_s.value_or(now_s_)) : std::nullopt;
  };
  for (std::size_t k = 0; k < beyond_since_s_.size(); ++k)
    keep_running(beyond_since_s_[k], !is_tripped_ && is_beyond(settings_->trips[k]));
  keep_running(normal_since_s_, is_tripped_ && may_return());
}

void Inverter::measure(const Terminals& terminals, double output_mw) {
  terminals_ = terminals;
  output_mw_ = output_mw;
  if (targets_.droop_share == 0) undisturbed_mw_ = output_mw;
  has_measured_ = true;
  const bool ceases = settings_->ceases_momentarily && (terminals.lowest_pu < kEnergisingVoltagePu.min ||
                                                        terminals.highest_pu > kEnergisingVoltagePu.max);
  has_jumped_ = std::exchange(has_ceased_, ceases) != ceases && !is_tripped_;
  targets_ = {value_of(settings_->volt_var, terminals.mean_pu, 0), value_of(settings_->volt_watt, terminals.mean_pu, 1),
              value_of(settings_->frequency_droop, terminals.frequency_pu, 0)};
  start_timers();
}

std::optional<Inverter::Change> Inverter::next_change() const {
  if (normal_since_s_) return Change{*normal_since_s_ + kReturnDelayS};
  std::optional<Change> first;
  for (std::size_t k = 0; k < beyond_since_s_.size(); ++k) {
    const std::optional<double>& since_s = beyond_since_s_[k];
    const TripLimit& limit = settings_->trips[k];
    if (since_s && (!first || *since_s + limit.after_s < first->time_s)) first = {*since_s + limit.after_s, limit.kind};
  }
  return first;
}

void Inverter::approach_targets(double elapsed_s) {
  var_share_ = approached(var_share_, targets_.var_share, elapsed_s, kVoltVarS);
  watt_share_ = approached(watt_share_, targets_.watt_share, elapsed_s, kVoltWattS);
  droop_share_ = approached(droop_share_, targets_.droop_share, elapsed_s, kDroopS);
}

void Inverter::run_until(double time_s, std::vector<Change>& changes) {
  if (time_s < now_s_) return;
  approach_targets(time_s - now_s_);
  for (auto change = next_change(); change && change->time_s <= time_s; change = next_change()) {
    changes.push_back(*change);
    now_s_ = change->time_s;
    is_tripped_ = change->cause.has_value();
    returned_s_ = is_tripped_ ? std::nullopt : std::optional(now_s_);
    start_timers();
  }
  now_s_ = time_s;
  if (returned_s_ && now_s_ >= *returned_s_ + kReturnRampS) returned_s_.reset();
}

InverterLimits Inverter::limits() const {
  if (!is_energising()) return {0, 0, 0};
  const double rating_mw = device_->rating.p_mw;
  const double mva = device_->inverter_mva;
  double reach_mw = returned_s_ ? rating_mw * (now_s_ - *returned_s_) / kReturnRampS : rating_mw;
  std::optional<double> mvar;
  if (!settings_->volt_var.points.empty()) {
    const double headroom_mvar = std::sqrt(std::max(mva * mva - output_mw_ * output_mw_, 0.0));
    const double most_mvar = settings_->watts_first ? headroom_mvar : mva;
    const double wanted_mvar = var_share_ * (settings_->vars_follow_headroom ? headroom_mvar : mva);
    const double limit_mvar = std::min(most_mvar, device_->rating.q_mvar);
    const double given_mvar = std::clamp(wanted_mvar, -limit_mvar, limit_mvar);
    mvar = given_mvar;
    if (!settings_->watts_first) reach_mw = std::min(reach_mw, std::sqrt(mva * mva - given_mvar * given_mvar));
  }
  return {-reach_mw, std::clamp(watt_share_ * rating_mw, 0.0, reach_mw), mvar};
}

double Inverter::droop_mw() const {
  if (!is_energising() || droop_share_ == 0) return 0;
  const double mw = droop_share_ * device_->rating.p_mw;
  if (mw > 0) return mw;
  // What the other functions have taken off since the disturbance began counts towards it.
  return std::min(mw + std::max(undisturbed_mw_ - limits().most_mw, 0.0), 0.0);
}

double Inverter::next_look_s() const {
  constexpr double kStepS = 1;
  constexpr double kRampStepS = 10;
  constexpr double kSettledShare = 0.005;
  const double gap = std::max({std::abs(var_share_ - targets_.var_share), std::abs(watt_share_ - targets_.watt_share),
                               std::abs(droop_share_ - targets_.droop_share)});
  double look_s = INFINITY;
  if (returned_s_) look_s = now_s_ + kRampStepS;
  if (has_jumped_ || (is_energising() && gap > kSettledShare)) look_s = now_s_ + kStepS;
  const std::optional<Change> change = next_change();
  return change ? std::min(look_s, change->time_s) : look_s;
}

}  // namespace feedermarket
