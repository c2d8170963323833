#pragma once

#include "market/surveillance/trades.hpp"

namespace feedermarket::surveillance {

/// How both markets move from hour to hour in legitimate trade. It follows two figures, each less what is usual at that
/// hour on nearby days: the step of the log of real time, and the gap, which is the log of real time over day ahead.
/// An event in real time moves both; one day ahead moves only the gap.
struct TwoSides {
  static constexpr std::size_t kStepLags = 2, kGapLags = 3, kTerms = 1 + kStepLags + kGapLags;
  /// The weights of this hour's step, the last steps and the last gaps.
  using Weights = std::array<double, kTerms>;

  Weights step_weights{}, gap_weights{};  ///< in the two forecasts; the step's takes nothing from itself
  std::array<double, kDayHours> step_scales{}, gap_scales{};  ///< of their errors
  std::array<double, 2 * kDayHours> usual_steps{};            ///< on working days, then at weekends
  std::array<double, kDayHours> usual_gaps{};
  double gap_spread = 0;  ///< of the gap itself, for an hour with no past
};

struct ForecastMiss {
  double error = 0, scale = 1;
};
struct HourMisses {
  ForecastMiss step, gap;
  double departure = 0;   ///< the gap, less what is usual
  bool restarts = false;  ///< too many hours are missing before it to forecast across them
  double swing = 0;       ///< the mean size of the departure in the weeks around
};

TwoSides fit_two_sides(Trades history);
/// `cleaned` holds the same hours less any events already found, and shows what is usual.
std::vector<HourMisses> forecast_misses(const TwoSides& model, Trades trades, Trades cleaned);
/// What these changes of the gap, made on one side, add to the errors of the step and of the gap. It outlasts them.
std::vector<std::array<double, 2>> misses_caused(const TwoSides& model, std::span<const double> changes, Side side);

}  // namespace feedermarket::surveillance
