#include "market/wholesale/adequacy/revenue.hpp"

#include <algorithm>
#include <cmath>

#include "support/error.hpp"

namespace feedermarket::wholesale {
namespace {

/// Below this, a sum of money or a price is rounding error.
constexpr double kNoise = 1e-6;

}  // namespace

TwoMarkets::TwoMarkets(const Market& market)
    : factors(market.grid), real_time(market), day_ahead(solve_dc_opf(market, factors)) {
  if (!day_ahead.optimal()) {
    throw RunError(day_ahead.status == DispatchStatus::kInfeasible
                       ? "the day-ahead market is infeasible: no dispatch meets the load within the limits"
                       : "the day-ahead market did not converge");
  }
  for (const double load_mw : market.loads_mw) day_ahead_injections_mw.push_back(-load_mw);
  for (std::size_t g = 0; g < market.generators.size(); ++g) {
    day_ahead_injections_mw[market.generators[g].bus] += day_ahead.dispatch_mw[g];
  }
  for (std::size_t bus = 0; bus < market.loads_mw.size(); ++bus) {
    day_ahead_revenue_usd -= day_ahead_injections_mw[bus] * day_ahead.lmps_usd_per_mwh[bus];
  }
}

Replay replay(const TwoMarkets& markets, const std::vector<FalseDatum>& false_data) {
  Replay result{false_data, price_real_time(markets.real_time, markets.factors, false_data), 0};
  if (!result.market.feasible) return result;
  for (std::size_t l = 0; l < result.market.flows_mw.size(); ++l) {
    const double change_mw = result.market.flows_mw[l] - markets.day_ahead.flows_mw[l];
    result.revenue_usd += change_mw * result.market.shadow_usd_per_mwh[l];
  }
  if (std::abs(result.revenue_usd) < kNoise) result.revenue_usd = 0;
  return result;
}

std::vector<Transfer> hedging_bids(const TwoMarkets& markets) {
  const std::vector<double>&net_mw = markets.day_ahead_injections_mw, &lmps = markets.day_ahead.lmps_usd_per_mwh;
  double exports_mw = 0;
  for (const double mw : net_mw) exports_mw += std::max(mw, 0.0);
  std::vector<Transfer> bids;
  for (BusIndex from = 0; from < net_mw.size(); ++from) {
    for (BusIndex to = 0; to < net_mw.size(); ++to) {
      if (net_mw[from] <= kAtLimitMw || net_mw[to] >= -kAtLimitMw) continue;
      bids.push_back({from, to, -net_mw[from] * net_mw[to] / exports_mw, lmps[to] - lmps[from]});
    }
  }
  return bids;
}

FtrAwards auction_ftrs(const TwoMarkets& markets, const std::vector<Transfer>& bids, double margin) {
  const TransmissionGrid& grid = markets.real_time.grid;
  const int buses = static_cast<int>(grid.buses.size());
  Program program;
  std::vector<std::vector<Term>> net(grid.buses.size());
  for (auto& terms : net) terms.push_back({program.add_variable(-kInfinity, kInfinity), -1});
  for (const Transfer& bid : bids) {
    const int award = program.add_variable(0, bid.max_mw, -bid.bid_usd_per_mwh);
    net[bid.from].push_back({award, 1});
    net[bid.to].push_back({award, -1});
  }
  for (const auto& terms : net) program.add_row(terms, 0, 0);
  // The flow that phase shifters drive earns no rent, so it is not for sale.
  const std::vector<double> loop_mw = markets.factors.flows_mw(std::vector<double>(grid.buses.size()));
  for (std::uint32_t l = 0; l < grid.branches.size(); ++l) {
    const double rating_mw = grid.branches[l].rating_mw;
    if (rating_mw <= 0) continue;
    std::vector<Term> flow;
    for (const double shift : markets.factors.of_branch(l)) flow.push_back({static_cast<int>(flow.size()), shift});
    std::erase_if(flow, [](const Term& term) { return std::abs(term.coefficient) < 1e-12; });
    program.add_row(flow, (1 - margin) * (-rating_mw - loop_mw[l]), (1 - margin) * (rating_mw - loop_mw[l]));
  }
  const Solution solution = program.solve();
  if (!solution.optimal()) throw RunError("the FTR auction has no solution within the ratings");

  FtrAwards awards;
  awards.flows_mw = markets.factors.flows_mw({solution.values.begin(), solution.values.begin() + buses});
  awards.awards_mw.assign(solution.values.begin() + buses, solution.values.end());
  const std::vector<double>& lmps = markets.day_ahead.lmps_usd_per_mwh;
  for (std::size_t k = 0; k < bids.size(); ++k) {
    awards.payments_usd.push_back(awards.awards_mw[k] * (lmps[bids[k].to] - lmps[bids[k].from]));
    awards.payment_usd += awards.payments_usd.back();
  }
  return awards;
}

Funding fund_ftrs(const TwoMarkets& markets, const FtrAwards& awards, double real_time_revenue_usd) {
  Funding funding;
  funding.net_revenue_usd = markets.day_ahead_revenue_usd + real_time_revenue_usd - awards.payment_usd;
  if (std::abs(funding.net_revenue_usd) < kNoise) funding.net_revenue_usd = 0;
  funding.shortfall_usd = std::max(0.0, -funding.net_revenue_usd);
  double owed_usd = 0;
  for (const double usd : awards.payments_usd) owed_usd += std::max(usd, 0.0);
  if (owed_usd > kNoise) funding.prorated_share = std::min(1.0, funding.shortfall_usd / owed_usd);
  return funding;
}

std::optional<double> critical_margin(const TwoMarkets& markets, const std::vector<Transfer>& bids,
                                      double real_time_revenue_usd) {
  const auto net_usd = [&](double margin) {
    return fund_ftrs(markets, auction_ftrs(markets, bids, margin), real_time_revenue_usd).net_revenue_usd;
  };
  double low = 0, high = 1, low_usd = net_usd(low);
  if (low_usd >= 0) return 0;
  double high_usd = net_usd(high);
  if (high_usd < 0) return std::nullopt;
  // Net revenue is piecewise linear in the margin: bisect down to one piece, then interpolate.
  for (int step = 0; step < 16; ++step) {
    const double middle = (low + high) / 2, usd = net_usd(middle);
    if (usd < 0) {
      low = middle;
      low_usd = usd;
    } else {
      high = middle;
      high_usd = usd;
    }
  }
  return low + (high - low) * low_usd / (low_usd - high_usd);
}

std::vector<BranchCondition> sufficient_conditions(const TwoMarkets& markets, const FtrAwards& awards,
                                                   const Replay& attack) {
  std::vector<BranchCondition> conditions;
  for (std::uint32_t l = 0; l < awards.flows_mw.size(); ++l) {
    const double before = markets.day_ahead.shadow_usd_per_mwh[l], after = attack.market.shadow_usd_per_mwh[l];
    if (std::abs(before) < kNoise && std::abs(after) < kNoise) continue;
    const bool priced_before = std::abs(before) >= kNoise;
    const double sign = std::copysign(1, priced_before ? before : after);
    BranchCondition condition;
    condition.branch = l;
    condition.unsold_mw = markets.real_time.grid.branches[l].rating_mw - sign * awards.flows_mw[l];
    condition.flow_change_mw = sign * (attack.market.flows_mw[l] - markets.day_ahead.flows_mw[l]);
    condition.day_ahead_usd_per_mwh = std::abs(before);
    condition.real_time_usd_per_mwh = sign * after;
    // Unsold capacity earned nothing where the day-ahead price was zero, so any fall in flow is a loss there.
    condition.flow_falls = condition.flow_change_mw <= (priced_before ? -condition.unsold_mw : 0) + kAtLimitMw;
    condition.price_holds = condition.real_time_usd_per_mwh >= condition.day_ahead_usd_per_mwh - kNoise;
    conditions.push_back(condition);
  }
  return conditions;
}

}  // namespace feedermarket::wholesale
