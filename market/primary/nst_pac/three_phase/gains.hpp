#pragma once

// Internal: not part of the public interface.

#include <span>

#include "market/primary/subnetwork.hpp"

namespace feedermarket::primary::phased_pac {

/// Whether a clearing has taken so many iterations that it has met saturated bids or a binding limit.
bool is_slow(int iterations, const FeederSize& outline);

/// How the gains of one line move in one iteration. A gain near the curvature behind the line passes a change on
/// without echo, so each moves towards that curvature, within a range that the price and the capacity set.
class GainRule {
 public:
  /// `multipliers` are those of the line's currents, in excess of the substation's price, each as two parts.
  GainRule(const FeederSize& outline, const BusPosition& standing, const Terms& terms,
           std::span<const double> multipliers, int iterations);

  /// Of a current against its multiplier. It is negative, and `last` is 0 at a cold start.
  double flow_gain(double last, double curvature) const;
  /// Of a voltage's multiplier against that voltage.
  double voltage_gain(double last, double curvature) const;

 private:
  double rate_;
  double least_flow_gain_, most_flow_gain_, least_voltage_gain_, most_voltage_gain_;
};

}  // namespace feedermarket::primary::phased_pac
