#include "market/surveillance/baseline.hpp"

#include <algorithm>
#include <cmath>
#include "support/dense.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr double kSmallestScale = 0.003;  // keeps a constant history from making every wobble certain
constexpr double kScalePerMeanError = 1.15;
constexpr double kPriorDays = 4;  // pulls an hour's own figures towards the common ones
constexpr double kDailyMemory = 0.9;
constexpr double kHourlyMemory = 0.99;
constexpr double kClip = 2.5;  // in scales, so that events barely move what adapts
constexpr std::int64_t kLongestBridgeH = 4;

using Slopes = std::array<double, Baseline::kSlopes>;

/// A fading mean that starts at 0.
struct Fading {
  double sum = 0, weight = 0;

  void add(double value, double memory) {
    sum = memory * sum + value;
    weight = memory * weight + 1;
  }
  double mean(double prior_weight) const { return weight > 0 ? sum / (weight + prior_weight) : 0; }
};

/// The last log ratio, its last change, and how unusual the day-ahead step is in this hour and the last. An odd
/// day-ahead step moves the ratio while real time runs on smoothly, and must not look like an event.
std::vector<Slopes> regressors(Trades trades) {
  std::vector<Slopes> rows(trades.size());
  std::array<Fading, kDayHours> usual_steps;
  for (std::size_t row = 1; row < trades.size(); ++row) {
    rows[row][0] = gap_of(trades[row - 1]);
    if (!follows(trades, row, 1)) continue;
    if (follows(trades, row, 2)) rows[row][1] = rows[row][0] - gap_of(trades[row - 2]);
    const double step = std::log(trades[row].day_ahead_mw / trades[row - 1].day_ahead_mw);
    Fading& usual = usual_steps.at(trades[row].hour_of_day);
    if (usual.weight > 0) rows[row][2] = step - usual.mean(0);
    rows[row][3] = rows[row - 1][2];
    usual.add(step, kDailyMemory);
  }
  return rows;
}

double forecast(const Baseline& baseline, const Slopes& slopes, std::size_t hour_of_day) {
  double sum = baseline.coefficients.at(Baseline::kSlopes + hour_of_day);
  for (std::size_t term = 0; term < slopes.size(); ++term) sum += baseline.coefficients[term] * slopes[term];
  return sum;
}

void fit_scales(Baseline& baseline, Trades history, const std::vector<Slopes>& slopes) {
  std::array<Fading, kDayHours> by_hour;
  Fading overall, level, spread;
  for (std::size_t row = 0; row < history.size(); ++row) {
    level.add(gap_of(history[row]), 1);
    if (!follows(history, row, 2)) continue;
    const std::size_t hour = history[row].hour_of_day;
    const double error = std::abs(gap_of(history[row]) - forecast(baseline, slopes[row], hour));
    by_hour.at(hour).add(error, 1);
    overall.add(error, 1);
  }
  for (std::size_t hour = 0; hour < kDayHours; ++hour) {
    const double mean = (by_hour[hour].sum + kPriorDays * overall.mean(0)) / (by_hour[hour].weight + kPriorDays);
    baseline.scales[hour] = std::max(kSmallestScale, kScalePerMeanError * mean);
  }
  baseline.level = level.mean(0);
  for (const TradeHour& hour : history) spread.add(std::abs(gap_of(hour) - baseline.level), 1);
  baseline.level_scale = std::max(kSmallestScale, kScalePerMeanError * spread.mean(0));
}

}  // namespace

Baseline fit_baseline(Trades history) {
  Baseline baseline;
  const std::size_t terms = baseline.coefficients.size();
  const std::vector<Slopes> slopes = regressors(history);
  // Ridge regression of the change in the log ratio, so that a short history falls back on "no change".
  DenseMatrix normal(terms, terms);
  for (std::size_t term = 0; term < terms; ++term) normal(term, term) = term < Baseline::kSlopes ? 1e-3 : kPriorDays;
  std::vector<double> right(terms);
  for (std::size_t row = 0; row < history.size(); ++row) {
    if (!follows(history, row, 2)) continue;
    std::vector<double> values(slopes[row].begin(), slopes[row].end());
    values.resize(terms);
    values[Baseline::kSlopes + history[row].hour_of_day] = 1;
    normal.add_square(values);
    const double change = gap_of(history[row]) - slopes[row][0];
    for (std::size_t term = 0; term < terms; ++term) right[term] += change * values[term];
  }
  std::copy_n(normal.solve(right).begin(), terms, baseline.coefficients.begin());
  baseline.coefficients[0] += 1;
  fit_scales(baseline, history, slopes);
  return baseline;
}

std::vector<Surprise> surprises(const Baseline& baseline, Trades trades) {
  const std::vector<Slopes> slopes = regressors(trades);
  std::vector<Surprise> result;
  // The daily pattern and the noise drift with the seasons, so both follow the recent past.
  std::array<Fading, kDayHours> bias;
  Fading excess_noise;
  for (std::size_t row = 0; row < trades.size(); ++row) {
    const std::size_t hour = trades[row].hour_of_day;
    const double noise = 1 + excess_noise.mean(kDayHours);
    const std::int64_t step_h = row > 0 ? trades[row].elapsed_h - trades[row - 1].elapsed_h : 0;
    if (step_h == 0 || step_h > kLongestBridgeH) {
      result.push_back({gap_of(trades[row]) - baseline.level, baseline.level_scale * std::max(1.0, noise)});
      continue;
    }
    const double raw = gap_of(trades[row]) - forecast(baseline, slopes[row], hour);
    const double momentum = follows(trades, row, 2) ? baseline.coefficients[1] : 0;
    const double scale = std::max(kSmallestScale, baseline.scales.at(hour) * noise);
    const double error = raw - bias.at(hour).mean(kPriorDays);
    result.push_back({error, scale * static_cast<double>(step_h), {baseline.coefficients[0] + momentum, -momentum}});
    if (step_h > 1) continue;
    const double clipped = std::clamp(error, -kClip * scale, kClip * scale);
    bias.at(hour).add(raw - error + clipped, kDailyMemory);
    excess_noise.add(kScalePerMeanError * std::abs(clipped) / baseline.scales.at(hour) - 1, kHourlyMemory);
  }
  return result;
}

}  // namespace feedermarket::surveillance
