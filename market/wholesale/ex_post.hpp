#pragma once

#include "market/wholesale/dc_opf.hpp"
#include "market/wholesale/real_time.hpp"

// Equation numbers in this folder are those of "Cyber-Impact Analysis for ISO Revenue Adequacy Considering FDIA in
// Real-time Market Operations".
namespace feedermarket::wholesale {

/// How far the ex-post model may move a unit that is not at that limit, (57).
inline constexpr double kExPostUpMw = 0.1, kExPostDownMw = 2;
/// A unit or a branch this close to a limit is at it.
inline constexpr double kAtLimitMw = 1e-6;

struct PricedRealTime : RealTime {
  std::vector<double> shadow_usd_per_mwh;  ///< by branch, ex post; signed as in FlowLimit
  bool degenerate = false;                 ///< more limits are met than the dispatch needs, so that prices may be tied
};

/// The market that the operator sees. The congestion pattern is no part of it.
Market falsified(Market market, const std::vector<FalseDatum>& false_data);
/// clear_real_time(), with shadow prices, for a caller that keeps the grid's shift factors.
PricedRealTime price_real_time(const Market& market, const ShiftFactors& factors,
                               const std::vector<FalseDatum>& false_data);

}  // namespace feedermarket::wholesale
