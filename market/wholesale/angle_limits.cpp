#include "market/wholesale/angle_limits.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {

bool FlowRange::is_bounded() const { return std::isfinite(min_mw) || std::isfinite(max_mw); }

double angle_difference_rad(const TransmissionBranch& branch, double flow_mw) {
  return flow_mw / branch.susceptance_mw_per_rad + branch.shift_rad;
}

FlowRange rated_flows(double rating_mw) { return rating_mw > 0 ? FlowRange{-rating_mw, rating_mw} : FlowRange{}; }

FlowRange allowed_flows(const TransmissionBranch& branch, const AngleLimits& limits) {
  const FlowRange rated = rated_flows(branch.rating_mw);
  const auto limit = limits.find(branch.row);
  if (limit == limits.end()) return rated;
  // A series capacitor's negative reactance swaps the two.
  const double at_min_mw = branch.susceptance_mw_per_rad * (limit->second.min_rad - branch.shift_rad);
  const double at_max_mw = branch.susceptance_mw_per_rad * (limit->second.max_rad - branch.shift_rad);
  return {std::max(rated.min_mw, std::min(at_min_mw, at_max_mw)),
          std::min(rated.max_mw, std::max(at_min_mw, at_max_mw))};
}

}  // namespace feedermarket::wholesale
