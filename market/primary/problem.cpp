#include "market/primary/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "grid/power_flow/balanced.hpp"

namespace feedermarket::primary {

double Flex::response_to(double price) const {
  if (quadratic == 0) return price > linear ? max : min;
  return std::clamp(base + (price - linear) / (2 * quadratic), min, max);
}

std::string_view name(Status status) {
  constexpr std::array kNames{"optimal",     "infeasible", "not-converged", "missed-deadline",
                              "interrupted", "no-quorum",  "inexact"};
  return kNames.at(static_cast<std::size_t>(status));
}

std::string describe(Limit limit, const Feeder& feeder) {
  if (limit.kind == LimitKind::kNone || limit.bus == 0 || limit.bus >= feeder.size()) {
    return "the power that the lines can carry";
  }
  const Bus& bus = feeder.bus(limit.bus);
  if (limit.kind == LimitKind::kThermal) {
    return fmt::format("the thermal limit of {:g} kVA on the line from bus {} to bus {}",
                       bus.line.limit_mva * kKiloPerMega, feeder.bus(bus.parent).name, bus.name);
  }
  const bool low = limit.kind == LimitKind::kLowVoltage;
  return fmt::format("the {} voltage limit of {:g} pu at bus {}", low ? "lower" : "upper",
                     low ? bus.v_min_pu : bus.v_max_pu, bus.name);
}

Terms island_terms(double loss_weight) {
  constexpr double kFirstGuessUsdPerMwh = 1000;
  return {{kFirstGuessUsdPerMwh, 0}, loss_weight, true};
}

double Solution::loss_mw() const {
  double sum = 0;
  for (const BusResult& bus : buses) sum += bus.loss_mw;
  return sum;
}

double objective(const Problem& problem, const Solution& solution) {
  double sum = usd_per_hour(problem.terms.lmp, solution.import()) + problem.terms.loss_weight * solution.loss_mw();
  for (std::size_t bus = 0; bus < problem.bids.size(); ++bus) {
    const std::vector<Block>& blocks = problem.bids[bus].blocks;
    for (std::size_t k = 0; k < blocks.size(); ++k) sum += blocks[k].cost(solution.buses[bus].blocks[k]);
  }
  return sum;
}

std::vector<double> extremes_of_x_over_r(const Feeder& feeder) {
  // No weight can cover a line with hardly any resistance; its cone is held as an equality.
  constexpr double kLargestXOverR = 10;
  std::vector<double> extremes;
  for (const Bus& bus : feeder.buses()) {
    if (bus.parent == kNoBus || bus.line.r_pu <= 0) continue;
    const double ratio = std::clamp(bus.line.x_pu / bus.line.r_pu, 0.0, kLargestXOverR);
    extremes.resize(2, ratio);
    extremes = {std::min(extremes[0], ratio), std::max(extremes[1], ratio)};
  }
  return extremes;
}

Terms with_costly_losses(Terms terms, const std::vector<double>& x_over_r) {
  // A line's squared current costs r (weight + P price) + x (Q price). Nodal prices stray from the substation's, hence
  // the margin.
  constexpr double kMargin = 1.25;
  for (const double ratio : x_over_r) {
    terms.loss_weight =
        std::max(terms.loss_weight, -kMargin * (terms.lmp.p_usd_per_mwh + terms.lmp.q_usd_per_mvarh * ratio));
  }
  return terms;
}

Terms with_costly_losses(Terms terms, const Feeder& feeder) {
  return with_costly_losses(terms, extremes_of_x_over_r(feeder));
}

AcGap ac_gap(const Feeder& feeder, const Solution& solution) {
  std::vector<Power> injections;
  injections.reserve(solution.buses.size());
  for (const BusResult& bus : solution.buses) injections.push_back(bus.injection);
  const PowerFlow flow = solve_power_flow(feeder, injections);
  if (!flow.converged) return {};
  AcGap gap{true, solution.import().p_mw - flow.import.p_mw, 0};
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    gap.v_pu = std::max(gap.v_pu, std::abs(solution.buses[bus].v_pu - flow.buses[bus].v_pu));
  }
  return gap;
}

}  // namespace feedermarket::primary
