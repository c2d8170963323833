#pragma once

#include "market/wholesale/adequacy/attack.hpp"
#include "market/wholesale/adequacy/size_scan.hpp"

namespace feedermarket::wholesale {

/// A branch's limit in one direction.
struct LimitSide {
  std::uint32_t branch = 0;
  int sign = 1;
  double max_slack_mw = 0;
};

/// The limits that some attack and dispatch can reach, and the options that can then matter.
struct AttackSpace {
  int degree = 1;
  std::vector<FalseDatum> options;
  std::vector<LimitSide> sides;
  /// By option: the sizes that it stands for. If empty, each has its own size only, and prices are capped.
  std::vector<SizeRange> ranges;
};
AttackSpace screen_attacks(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search);

/// Minimises real-time revenue, in which a false rating counts as the lowest of its range. Variable `k` is 1 where the
/// attack takes option `k`.
///
/// With ranges, all prices and the revenue are multiplied by the variable `scale`, which shrinks as prices grow so that
/// they always fit below the big-M. That therefore excludes no attack.
struct KktModel {
  Program program;
  std::vector<int> capped_duals;  ///< the variables whose upper bound is a big-M
  int scale = 0;
  std::vector<int> sizes;       ///< by option: the relative change; of a bid, times the scale
  std::vector<int> shadows;     ///< by side
  std::vector<int> priced;      ///< by each unit's upper and lower limit, then by side: 1 where it may have a price
  std::vector<int> slack_rows;  ///< of the ex-ante limits
  std::vector<std::vector<double>> unit_shifts;  ///< by side and unit
};

/// Prices beyond the big-M divided by this are lost in the solver's tolerances.
inline constexpr double kLeastScale = 1e-3;

/// With `hiding`, the attacks that hide congestion: they need the KKT conditions of both markets. Without it, all the
/// others, whose ex-post prices are the ex-ante duals.
KktModel build_kkt_model(const TwoMarkets& markets, const AttackSpace& space, bool hiding, double big_m_usd_per_mwh);

}  // namespace feedermarket::wholesale
