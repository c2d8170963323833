#include "market/wholesale/real_time.hpp"

#include <algorithm>
#include <cmath>

#include "market/wholesale/ex_post.hpp"

namespace feedermarket::wholesale {
namespace {

/// The marginal cost just above (`side` +1) or just below (-1) an output. They differ at a piecewise cost's corner.
double marginal_cost(const Cost& cost, double mw, int side) {
  if (cost.points.size() < 2) return cost.linear + 2 * cost.quadratic * mw;
  std::size_t end = 1;
  while (end + 1 < cost.points.size() && cost.points[end].mw < mw + side * kAtLimitMw) ++end;
  const CostPoint &a = cost.points[end - 1], &b = cost.points[end];
  return (b.usd_per_h - a.usd_per_h) / (b.mw - a.mw);
}

/// By branch: +1 or -1 where the flow is at the rating, else 0.
std::vector<int> congestion_pattern(const TransmissionGrid& grid, const Dispatch& dispatch) {
  std::vector<int> pattern(grid.branches.size());
  for (std::size_t l = 0; l < pattern.size(); ++l) {
    const double rating_mw = grid.branches[l].rating_mw, flow_mw = dispatch.flows_mw[l];
    if (rating_mw > 0 && std::abs(flow_mw) >= rating_mw - kAtLimitMw) pattern[l] = flow_mw > 0 ? 1 : -1;
  }
  return pattern;
}

bool is_degenerate(const Market& market, const Dispatch& dispatch, const std::vector<int>& pattern) {
  auto free_units = std::count(pattern.begin(), pattern.end(), 0) - std::ssize(pattern);
  for (std::size_t g = 0; g < market.generators.size(); ++g) {
    const double mw = dispatch.dispatch_mw[g];
    if (mw > market.generators[g].min_mw + kAtLimitMw && mw < market.generators[g].max_mw - kAtLimitMw) ++free_units;
  }
  return free_units < 1;
}

/// Solves (55) to (59) and replaces the result's prices.
void price_ex_post(const Market& market, const ShiftFactors& factors, const std::vector<int>& pattern,
                   PricedRealTime& result) {
  Program program;
  std::vector<Term> balance;
  std::vector<BusIndex> buses;
  for (std::size_t g = 0; g < market.generators.size(); ++g) {
    const Generator& unit = market.generators[g];
    const double mw = result.dispatch_mw[g];
    const double up_mw = mw < unit.max_mw - kAtLimitMw ? kExPostUpMw : 0;
    const double down_mw = mw > unit.min_mw + kAtLimitMw ? kExPostDownMw : 0;
    balance.push_back({program.add_variable(0, up_mw, marginal_cost(unit.cost, mw, 1)), 1});
    balance.push_back({program.add_variable(-down_mw, 0, marginal_cost(unit.cost, mw, -1)), 1});
    buses.insert(buses.end(), 2, unit.bus);
  }
  program.add_row(balance, 0, 0);
  std::vector<std::vector<double>> shifts;
  for (const std::uint32_t l : result.congested) {
    shifts.push_back(factors.of_branch(l));
    std::vector<Term> flow = balance;
    for (std::size_t k = 0; k < flow.size(); ++k) flow[k].coefficient = pattern[l] * shifts.back()[buses[k]];
    program.add_row(flow, -kInfinity, 0);
  }
  const Solution solution = program.solve();
  result.feasible = solution.optimal();
  if (!result.feasible) return;
  std::fill(result.lmps_usd_per_mwh.begin(), result.lmps_usd_per_mwh.end(), solution.duals[0]);
  std::fill(result.shadow_usd_per_mwh.begin(), result.shadow_usd_per_mwh.end(), 0);
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    const std::uint32_t l = result.congested[k];
    const double shadow = -pattern[l] * solution.duals[k + 1];
    result.shadow_usd_per_mwh[l] = shadow;
    for (std::size_t bus = 0; bus < shifts[k].size(); ++bus) result.lmps_usd_per_mwh[bus] -= shadow * shifts[k][bus];
  }
}

}  // namespace

Market falsified(Market market, const std::vector<FalseDatum>& false_data) {
  for (const FalseDatum& datum : false_data) {
    const double factor = 1 + datum.change;
    if (datum.kind == Datum::kRating) {
      double& rating_mw = market.grid.branches.at(datum.index).rating_mw;
      // A rating of 0 would mean none.
      if (rating_mw > 0) rating_mw = std::max(rating_mw * factor, 10 * kAtLimitMw);
    } else if (datum.kind == Datum::kLoad) {
      market.loads_mw.at(datum.index) *= factor;
    } else if (datum.kind == Datum::kCapacity) {
      Generator& unit = market.generators.at(datum.index);
      unit.max_mw = std::max(unit.min_mw, unit.max_mw * factor);
    } else if (datum.kind == Datum::kBid) {
      Cost& cost = market.generators.at(datum.index).cost;
      cost.linear *= factor;
      cost.quadratic *= factor;
      for (CostPoint& point : cost.points) point.usd_per_h *= factor;
    }
  }
  return market;
}

PricedRealTime price_real_time(const Market& market, const ShiftFactors& factors,
                               const std::vector<FalseDatum>& false_data) {
  const Market seen = falsified(market, false_data);
  const Dispatch ex_ante = try_dc_opf(seen, factors);
  PricedRealTime result;
  if (!ex_ante.optimal()) return result;
  result.feasible = true;
  result.dispatch_mw = ex_ante.dispatch_mw;
  result.flows_mw = ex_ante.flows_mw;
  result.lmps_usd_per_mwh = ex_ante.lmps_usd_per_mwh;
  result.shadow_usd_per_mwh = ex_ante.shadow_usd_per_mwh;

  std::vector<int> pattern = congestion_pattern(seen.grid, ex_ante);
  result.degenerate = is_degenerate(seen, ex_ante, pattern);
  // The ex-ante duals solve the ex-post model too, unless a priced limit is hidden. Keeping them settles any tie.
  bool hidden = false;
  for (const FalseDatum& datum : false_data) {
    if (datum.kind != Datum::kCongestion) continue;
    pattern.at(datum.index) = datum.change == 0 ? 0 : static_cast<int>(std::copysign(1, datum.change));
    const double shadow = ex_ante.shadow_usd_per_mwh[datum.index];
    hidden = hidden || (std::abs(shadow) > 1e-9 && shadow * pattern[datum.index] <= 0);
  }
  for (std::uint32_t l = 0; l < pattern.size(); ++l) {
    if (pattern[l] != 0) result.congested.push_back(l);
  }
  if (hidden) price_ex_post(seen, factors, pattern, result);
  return result;
}

RealTime clear_real_time(const Market& market, const std::vector<FalseDatum>& false_data) {
  const PricedRealTime priced = price_real_time(market, ShiftFactors(market.grid), false_data);
  return static_cast<const RealTime&>(priced);
}

}  // namespace feedermarket::wholesale
