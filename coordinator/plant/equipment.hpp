#pragma once

#include "agents/running_device.hpp"
#include "agents/setup.hpp"

namespace feedermarket {

/// The physical state of every SMA's device over time.
class Equipment {
 public:
  /// Its devices follow their setpoints at once.
  explicit Equipment(const AgentRoster& roster);
  /// They take their response times, and keep their ramp limits, which are given for a primary interval.
  Equipment(const AgentRoster& roster, double primary_period_s);

  /// Lets the devices run at their last injections.
  void run_until(double time_s);
  void open_interval(double end_s);
  /// For the devices that follow it.
  void set_usual_price(double usd_per_mwh);
  /// From now on the devices inject these, by agent id. Returns the energy that each holds.
  std::vector<double> take(const std::vector<record::Injection>& injections, ProfileMultipliers multipliers,
                           const std::vector<Condition>& conditions);
  /// With the profile multipliers at each.
  std::vector<double> take(const std::vector<record::Injection>& injections,
                           const std::vector<ProfileMultipliers>& multipliers,
                           const std::vector<Condition>& conditions);
  DeviceState state(AgentId sma) const;
  /// For what the world does to it. It lacks `left_s`.
  DeviceState& physical_state(AgentId sma) { return units_[index(sma)].state; }
  const DeviceState& physical_state(AgentId sma) const { return units_[index(sma)].state; }
  /// By how much the devices' injections will still fall on the way to their setpoints.
  double settling_mw() const { return settling_mw_; }

 private:
  std::vector<RunningDevice> units_;  ///< by agent id
  double settling_mw_ = 0;
  double now_s_ = 0, interval_end_s_ = 0;
};

}  // namespace feedermarket
