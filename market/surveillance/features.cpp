#include <algorithm>
#include <cmath>

#include "market/surveillance/published.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr std::int64_t kWindowH = 6;
constexpr double kPeakFactor = 1.1, kValleyFactor = 1.1;  // the paper says only that they exceed 1

/// (12). Two flat profiles match perfectly, and a flat one does not match one that moves.
double correlation(Trades cycle) {
  const auto count = static_cast<double>(cycle.size());
  double mean_da = 0, mean_rt = 0, da_da = 0, rt_rt = 0, da_rt = 0;
  for (const TradeHour& hour : cycle) {
    mean_da += hour.day_ahead_mw / count;
    mean_rt += hour.real_time_mw / count;
  }
  for (const TradeHour& hour : cycle) {
    const double da = hour.day_ahead_mw / mean_da - 1, rt = hour.real_time_mw / mean_rt - 1;
    da_da += da * da;
    rt_rt += rt * rt;
    da_rt += da * rt;
  }
  constexpr double kFlat = 1e-20;
  if (da_da < kFlat || rt_rt < kFlat) return da_da < kFlat && rt_rt < kFlat ? 1 : 0;
  return da_rt / std::sqrt(da_da * rt_rt);
}

}  // namespace

Features features_of(Trades trades, std::size_t row, Role role) {
  const auto age_h = [&](std::size_t earlier) { return trades[row].elapsed_h - trades[earlier].elapsed_h; };
  const auto shortage_mw = [&](std::size_t at) {  // (5)
    return shortage_sign(role) * (trades[at].real_time_mw - trades[at].day_ahead_mw);
  };
  std::size_t first = row;
  while (first > 0 && age_h(first - 1) < static_cast<std::int64_t>(kDayHours)) --first;
  const Trades cycle = trades.subspan(first, row - first + 1);
  const auto count = static_cast<double>(cycle.size());
  double mean_mw = 0, most_mw = 0, most_thi = 0;
  for (const TradeHour& hour : cycle) {
    mean_mw += hour.day_ahead_mw / count;            // (3)
    most_mw = std::max(most_mw, hour.day_ahead_mw);  // (4)
    most_thi = std::max(most_thi, std::abs(hour.thi));
  }
  double peak = 0, valley = 0, capacity = 0, up = 0, down = 0, ramp = 0, thi_squares = 0, thi_hours = 0;
  for (std::size_t at = first; at <= row; ++at) {
    const bool has_previous = at > 0 && age_h(at - 1) == age_h(at) + 1;
    const double day_ahead_mw = trades[at].day_ahead_mw;
    const double gap = shortage_mw(at) / most_mw;
    const double gap_step = has_previous ? gap - shortage_mw(at - 1) / most_mw : 0;  // (9), as two differences
    const double step_mw = has_previous ? day_ahead_mw - trades[at - 1].day_ahead_mw : 0;
    capacity += gap * gap / count;        // (7)
    ramp += gap_step * gap_step / count;  // (11)
    if (age_h(at) >= kWindowH) continue;
    if (day_ahead_mw > kPeakFactor * mean_mw) peak += std::max(0.0, gap);       // (2)
    if (day_ahead_mw < mean_mw / kValleyFactor) valley += std::max(0.0, -gap);  // (6)
    if (step_mw > 0) up += std::max(0.0, gap_step);                             // (8)
    if (step_mw < 0) down += std::max(0.0, -gap_step);                          // (10)
    thi_squares += trades[at].thi * trades[at].thi;
    if (trades[at].thi != 0) ++thi_hours;
  }
  const double multipliers =
      role == Role::kConsumer && thi_hours > 0 ? std::sqrt(thi_squares / thi_hours) / most_thi : 1;
  return {peak, valley,          std::sqrt(capacity), up,
          down, std::sqrt(ramp), correlation(cycle),  trades[row].environment * multipliers};
}

}  // namespace feedermarket::surveillance
