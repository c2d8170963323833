#include "market/primary/nst_pac/three_phase/gains.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary::phased_pac {
namespace {

/// The least gains, in units of the price and the capacity behind the line.
constexpr double kLeastFlowGain = 0.3, kLeastVoltageGain = 100, kMostGainFactor = 1e4;
/// Saturated bids have no curvature at all, so in a slow clearing a flow's gain may fall to this share of its least.
constexpr double kSlowFlowGainShare = 0.15;
/// A binding voltage limit makes the curvature behind a line huge, but only for the voltage's magnitude. A gain that
/// followed it would also hold the angle still, so a voltage's gain stays near the stiffness of the feeder above.
constexpr double kMostVoltageGainFactor = 10;
/// Gains follow the curvature ever more slowly, so that the iteration can settle. One that a rising price has left
/// behind would make it diverge, and follows quickly.
constexpr double kGainRate = 0.1, kQuickGainRate = 0.5;

int usual_iterations(const FeederSize& outline) {
  constexpr int kIterationsPerDepth = 10, kLeastDepth = 10;
  return kIterationsPerDepth * std::max(outline.depth, kLeastDepth);
}

/// The substation's, unless a limit has taken the prices on the line far from that.
double price_on_line(const Terms& terms, std::span<const double> multipliers) {
  constexpr double kUsualExcessShare = 0.5, kPricePerExcess = 5;
  const double usual = price_scale(terms);
  double excess = 0;
  for (std::size_t k = 0; k < multipliers.size(); k += 2)
    excess = std::max(excess, std::hypot(multipliers[k], multipliers[k + 1]));
  return std::max(usual, kPricePerExcess * (excess - kUsualExcessShare * usual));
}

double approach(double last, double wanted, double rate) {
  return last == 0 ? wanted : last * std::pow(wanted / last, rate);
}

}  // namespace

bool is_slow(int iterations, const FeederSize& outline) {
  constexpr int kSlowFactor = 3;
  return iterations > kSlowFactor * usual_iterations(outline);
}

GainRule::GainRule(const FeederSize& outline, const BusPosition& standing, const Terms& terms,
                   std::span<const double> multipliers, int iterations)
    : rate_(kGainRate / (1 + iterations / static_cast<double>(usual_iterations(outline)))) {
  const double price = price_on_line(terms, multipliers);
  const double conductors = static_cast<double>(multipliers.size()) / 2;
  const double behind_mw = standing.share_behind * outline.capacity_mw / conductors;
  least_flow_gain_ = kLeastFlowGain * behind_mw / price;
  most_flow_gain_ = kMostGainFactor * least_flow_gain_;
  if (is_slow(iterations, outline)) least_flow_gain_ *= kSlowFlowGainShare;
  least_voltage_gain_ = kLeastVoltageGain * behind_mw * price / std::sqrt(standing.share_behind);
  const double stiffness_above = price / (outline.capacity_mw * standing.reach_pu * standing.reach_pu);
  most_voltage_gain_ = std::min(kMostVoltageGainFactor * std::max(least_voltage_gain_, stiffness_above),
                                kMostGainFactor * least_voltage_gain_);
}

double GainRule::flow_gain(double last, double curvature) const {
  const double wanted = std::clamp(-curvature, least_flow_gain_, most_flow_gain_);
  return -approach(-last, wanted, -last > most_flow_gain_ ? kQuickGainRate : rate_);
}

double GainRule::voltage_gain(double last, double curvature) const {
  const double wanted = std::clamp(std::max(curvature, -2 * curvature), least_voltage_gain_, most_voltage_gain_);
  return approach(last, wanted, last < least_voltage_gain_ ? kQuickGainRate : rate_);
}

}  // namespace feedermarket::primary::phased_pac
