#pragma once

#include <optional>

#include "market/wholesale/ex_post.hpp"

namespace feedermarket::wholesale {

/// One hour of both markets. They share a grid; the real-time loads may deviate.
struct TwoMarkets {
  /// Throws RunError if the day-ahead market cannot clear.
  explicit TwoMarkets(const Market& market);

  ShiftFactors factors;
  Market real_time;
  Dispatch day_ahead;
  std::vector<double> day_ahead_injections_mw;  ///< by bus
  double day_ahead_revenue_usd = 0;             ///< (17)
};

/// The real-time market as the plain programs clear it from false data.
struct Replay {
  std::vector<FalseDatum> false_data;
  PricedRealTime market;
  double revenue_usd = 0;  ///< (21)
};
Replay replay(const TwoMarkets& markets, const std::vector<FalseDatum>& false_data);

struct FtrAwards {
  std::vector<double> awards_mw, payments_usd;  ///< by bid
  std::vector<double> flows_mw;                 ///< by branch
  double payment_usd = 0;                       ///< (15)
};

/// Hedges of the day-ahead schedule from each exporting to each importing bus, pro rata, bid at the price difference.
/// They buy all that is offered of every congested branch.
std::vector<Transfer> hedging_bids(const TwoMarkets& markets);
/// (11) to (14), with the share `margin` of every rating held back. Throws RunError if it has no solution.
FtrAwards auction_ftrs(const TwoMarkets& markets, const std::vector<Transfer>& bids, double margin);

struct Funding {
  double net_revenue_usd = 0;  ///< (20)
  double shortfall_usd = 0;    ///< never negative
  /// The share by which every holder's positive payment is cut. What is left beyond 1 stays with the operator.
  double prorated_share = 0;
};
Funding fund_ftrs(const TwoMarkets& markets, const FtrAwards& awards, double real_time_revenue_usd);
/// The capacity margin at which the shortfall ends; nothing if one remains with no capacity sold.
std::optional<double> critical_margin(const TwoMarkets& markets, const std::vector<Transfer>& bids,
                                      double real_time_revenue_usd);

/// Conditions A.1 and A.2 on a branch that has a price in either market. Figures are signed along the congestion.
struct BranchCondition {
  std::uint32_t branch = 0;
  double unsold_mw = 0, flow_change_mw = 0, day_ahead_usd_per_mwh = 0, real_time_usd_per_mwh = 0;
  bool flow_falls = false;   ///< by at least the unsold capacity: (23), (25)
  bool price_holds = false;  ///< (24), and (26) with its sign corrected
};
/// If both hold on every branch, net revenue is at most zero.
std::vector<BranchCondition> sufficient_conditions(const TwoMarkets& markets, const FtrAwards& awards,
                                                   const Replay& attack);

}  // namespace feedermarket::wholesale
