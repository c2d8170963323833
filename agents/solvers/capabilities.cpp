#include "agents/solvers/capabilities.hpp"

#include <algorithm>
#include <numeric>

#include "support/holds.hpp"

namespace feedermarket {

FlowsInMessage leading_flows(std::span<double> values) { return {values.first(2), {1}}; }

FlowsInMessage leading_currents(std::span<double> values, std::span<const double> volts) {
  // Currents in phase with the voltages, which together carry 1 MW.
  const double squares = std::inner_product(volts.begin(), volts.end(), volts.begin(), 0.0);
  std::vector<double> per_mw(volts.begin(), volts.end());
  for (double& part : per_mw) part = squares > 0 ? part / squares : 0;
  return {values.first(volts.size()), std::move(per_mw)};
}

double exchanges_of_neighbour_iteration(const PrimaryRules& /*rules*/, FeederDepth depth) {
  constexpr double kLeastIterations = 300;
  constexpr double kIterationsPerLine = 25;
  return std::max(kLeastIterations, kIterationsPerLine * depth.lines);
}

bool SolverCapabilities::ignores(std::string_view key) const {
  return std::any_of(ignored.begin(), ignored.end(),
                     [&](const IgnoredKeys& row) { return !row.only_under_tcp && holds(row.keys, key); });
}

}  // namespace feedermarket
