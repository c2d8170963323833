#include "market/surveillance/two_sides.hpp"
#include <algorithm>
#include <cmath>
#include <optional>
#include "support/dense.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr double kLeastStepScale = 0.002, kLeastGapScale = 0.003;  // so that a constant history makes nothing certain
constexpr double kScaleOfMeanError = 1.05;
constexpr std::int64_t kBridgedH = 4, kNearbyDays = 21;
constexpr double kStepMemoryDays = 7, kGapMemoryDays = 10;
constexpr double kOtherDayType = 0.05;
/// How many days of the file the history's figures count for.
constexpr double kStepPriorDays = 0.5, kGapPriorDays = 4, kScalePriorDays = 6;
constexpr double kClipScales = 2.5;

std::optional<double> step_into(Trades trades, std::size_t row) {
  if (!follows(trades, row, 1)) return std::nullopt;
  return std::log(trades[row].real_time_mw / trades[row - 1].real_time_mw);
}

std::int64_t day_number(const TradeHour& hour) {
  return (hour.elapsed_h - static_cast<std::int64_t>(hour.hour_of_day) + 12) / 24;
}

/// Day 0 was a Thursday.
bool is_weekend(const TradeHour& hour) { return (day_number(hour) + 3) % 7 >= 5; }

std::size_t step_slot(const TradeHour& hour) { return hour.hour_of_day + (is_weekend(hour) ? kDayHours : 0); }

struct Weighted {
  double value = 0, weight = 0;
};

/// A weighted mean in which no value counts as further than `clip` from the median.
double steady_mean(std::vector<Weighted> values, double clip) {
  std::sort(values.begin(), values.end(), [](const Weighted& a, const Weighted& b) { return a.value < b.value; });
  double total = 0, below = 0, median = 0, sum = 0;
  for (const Weighted& one : values) total += one.weight;
  for (const Weighted& one : values) {
    if (below < total / 2) median = one.value;
    below += one.weight;
  }
  for (const Weighted& one : values) sum += one.weight * std::clamp(one.value, median - clip, median + clip);
  return total > 0 ? sum / total : 0;
}

/// The step and the gap of each hour, less what is usual.
struct Unusual {
  std::vector<double> steps, gaps;
  std::vector<std::size_t> known;  ///< how many earlier hours each can be forecast from

  TwoSides::Weights terms(std::size_t row) const {
    TwoSides::Weights values{steps[row]};
    for (std::size_t lag = 1; lag <= std::min(known[row], TwoSides::kGapLags); ++lag) {
      if (lag <= TwoSides::kStepLags) values[lag] = steps[row - lag];
      values[TwoSides::kStepLags + lag] = gaps[row - lag];
    }
    return values;
  }
  std::array<double, 2> errors(const TwoSides& model, std::size_t row) const {
    std::array<double, 2> left{steps[row], gaps[row]};
    const TwoSides::Weights values = terms(row);
    for (std::size_t term = 0; term < values.size(); ++term) {
      left[0] -= model.step_weights[term] * values[term];
      left[1] -= model.gap_weights[term] * values[term];
    }
    return left;
  }
};

/// What is usual comes from the same hour of the other days, before and after, and from the history.
Unusual unusual_in(const TwoSides& model, Trades trades, Trades cleaned) {
  std::array<std::vector<std::size_t>, kDayHours> by_hour;
  for (std::size_t row = 0; row < trades.size(); ++row) by_hour.at(trades[row].hour_of_day).push_back(row);
  Unusual unusual;
  for (std::size_t row = 0; row < trades.size(); ++row) {
    const TradeHour& hour = trades[row];
    const double usual_step = model.usual_steps[step_slot(hour)];
    std::vector<Weighted> steps{{usual_step, kStepPriorDays}};
    std::vector<Weighted> gaps{{model.usual_gaps[hour.hour_of_day], kGapPriorDays}};
    const std::vector<std::size_t>& rows = by_hour[hour.hour_of_day];
    const auto own = std::lower_bound(rows.begin(), rows.end(), row) - rows.begin();
    for (auto k = std::max<std::int64_t>(0, own - kNearbyDays); k < std::min(std::ssize(rows), own + kNearbyDays + 1);
         ++k) {
      const TradeHour& other = cleaned[rows[k]];
      const auto days = static_cast<double>(std::abs(day_number(other) - day_number(hour)));
      if (days == 0) continue;
      gaps.push_back({gap_of(other), std::exp(-days / kGapMemoryDays)});
      if (const auto step = step_into(cleaned, rows[k])) {
        steps.push_back(
            {*step + usual_step - model.usual_steps[step_slot(other)],
             std::exp(-days / kStepMemoryDays) * (is_weekend(other) == is_weekend(hour) ? 1 : kOtherDayType)});
      }
    }
    const auto step = step_into(trades, row);
    unusual.steps.push_back(step ? *step - steady_mean(steps, 0.04) : 0);
    unusual.gaps.push_back(gap_of(hour) - steady_mean(gaps, 2 * model.gap_spread));
    unusual.known.push_back(
        row > 0 && hour.elapsed_h - trades[row - 1].elapsed_h <= kBridgedH ? unusual.known.back() + 1 : 0);
  }
  return unusual;
}

void fit_usual(TwoSides& model, Trades history) {
  std::array<std::vector<Weighted>, 2 * kDayHours> steps;
  std::array<std::vector<Weighted>, kDayHours> gaps;
  for (std::size_t row = 0; row < history.size(); ++row) {
    const TradeHour& hour = history[row];
    gaps.at(hour.hour_of_day).push_back({gap_of(hour), 1});
    const auto step = step_into(history, row);
    for (std::size_t slot = hour.hour_of_day; step && slot < steps.size(); slot += kDayHours)
      steps[slot].push_back({*step, slot == step_slot(hour) ? 1 : 0.01});
  }
  for (std::size_t slot = 0; slot < steps.size(); ++slot) model.usual_steps[slot] = steady_mean(steps[slot], 0.04);
  for (std::size_t hour = 0; hour < kDayHours; ++hour) model.usual_gaps[hour] = steady_mean(gaps[hour], 0.1);
  double spread = 0;
  for (const TradeHour& hour : history) spread += std::abs(gap_of(hour) - model.usual_gaps[hour.hour_of_day]);
  model.gap_spread = std::max(kLeastGapScale, kScaleOfMeanError * spread / static_cast<double>(history.size()));
}

/// One round of least squares in which large errors count for less, and then the scales of its errors.
void fit_forecast(TwoSides& model, const Unusual& unusual, Trades history, std::size_t which) {
  TwoSides::Weights& weights = which == 0 ? model.step_weights : model.gap_weights;
  std::array<double, kDayHours>& scales = which == 0 ? model.step_scales : model.gap_scales;
  DenseMatrix normal(weights.size(), weights.size());
  for (std::size_t term = 0; term < weights.size(); ++term) normal(term, term) = 10;
  TwoSides::Weights right{};
  for (std::size_t row = 0; row < history.size(); ++row) {
    if (unusual.known[row] < TwoSides::kGapLags) continue;
    TwoSides::Weights values = unusual.terms(row);
    if (which == 0) values[0] = 0;
    const double scale = scales[history[row].hour_of_day], error = unusual.errors(model, row)[which];
    const double weight = 6 / (5 * scale * scale + error * error);
    normal.add_square(values, weight);
    for (std::size_t term = 0; term < right.size(); ++term)
      right[term] += weight * values[term] * (which == 0 ? unusual.steps : unusual.gaps)[row];
  }
  std::copy_n(normal.solve(right).begin(), weights.size(), weights.begin());
  std::array<Weighted, kDayHours> by_hour{};
  Weighted all{0, 1e-9};
  for (std::size_t row = 0; row < history.size(); ++row) {
    if (unusual.known[row] < TwoSides::kGapLags) continue;
    for (Weighted* sum : {&by_hour[history[row].hour_of_day], &all}) {
      sum->value += std::abs(unusual.errors(model, row)[which]);
      ++sum->weight;
    }
  }
  for (std::size_t hour = 0; hour < kDayHours; ++hour) {
    const double mean =
        (by_hour[hour].value + kScalePriorDays * all.value / all.weight) / (by_hour[hour].weight + kScalePriorDays);
    scales[hour] = std::max(which == 0 ? kLeastStepScale : kLeastGapScale, kScaleOfMeanError * mean);
  }
}

/// By hour: the mean of the values within a reach of it, beside `prior` values of 1.
std::vector<double> means_around(const std::vector<double>& values, std::size_t reach, double prior) {
  std::vector<double> sums{0}, means;
  for (const double value : values) sums.push_back(sums.back() + value);
  for (std::size_t row = 0; row < values.size(); ++row) {
    const std::size_t first = row - std::min(row, reach), last = std::min(values.size(), row + reach + 1);
    means.push_back((sums[last] - sums[first] + prior) / (static_cast<double>(last - first) + prior));
  }
  return means;
}

/// The noise drifts with the seasons, and some days are restless, so each hour's scale follows the errors around it.
void follow_noise(std::vector<HourMisses>& hours, const std::vector<HourMisses>& cleaned,
                  ForecastMiss HourMisses::*miss) {
  std::vector<double> sizes;
  sizes.reserve(cleaned.size());
  for (const HourMisses& hour : cleaned)
    sizes.push_back(std::min(kScaleOfMeanError * std::abs((hour.*miss).error) / (hour.*miss).scale, 2 * kClipScales));
  const std::vector<double> season = means_around(sizes, 5 * kDayHours, 48);
  for (std::size_t row = 0; row < hours.size(); ++row)
    sizes[row] = std::min(sizes[row] / season[row], 1.2 * kClipScales);
  const std::vector<double> day = means_around(sizes, kDayHours * 3 / 4, 6);
  for (std::size_t row = 0; row < hours.size(); ++row)
    (hours[row].*miss).scale *= std::max(0.7, season[row] * std::max(1.0, day[row]));
}

/// How widely the gap swings in the weeks around each hour.
void follow_swing(std::vector<HourMisses>& hours, const std::vector<HourMisses>& cleaned, double usual) {
  std::vector<double> sizes;
  sizes.reserve(cleaned.size());
  for (const HourMisses& hour : cleaned) sizes.push_back(std::abs(hour.departure) / usual);
  const std::vector<double> swings = means_around(sizes, 10 * kDayHours, 120);
  for (std::size_t row = 0; row < hours.size(); ++row) hours[row].swing = usual * swings[row];
}

std::vector<HourMisses> plain_misses(const TwoSides& model, Trades trades, Trades cleaned) {
  const Unusual unusual = unusual_in(model, trades, cleaned);
  std::vector<HourMisses> hours;
  for (std::size_t row = 0; row < trades.size(); ++row) {
    const auto [step_error, gap_error] = unusual.errors(model, row);
    const std::size_t hour = trades[row].hour_of_day, known = unusual.known[row];
    HourMisses& misses = hours.emplace_back(HourMisses{
        {step_error, model.step_scales[hour]}, {gap_error, model.gap_scales[hour]}, unusual.gaps[row], known == 0});
    // Beside missing hours the step is unknown, and says nothing.
    bool whole = true;
    for (std::size_t lag = 0; lag <= std::min(row, TwoSides::kStepLags); ++lag)
      whole = whole && step_into(trades, row - lag);
    if (!whole) misses.step.scale = 1;
    if (!whole) misses.gap.scale = known == 0 ? 1.5 * model.gap_spread : 2 * misses.gap.scale;
  }
  return hours;
}

}  // namespace

TwoSides fit_two_sides(Trades history) {
  TwoSides model;
  fit_usual(model, history);
  const Unusual unusual = unusual_in(model, history, history);
  model.step_scales.fill(0.02);
  model.gap_scales.fill(0.02);
  for (std::size_t round = 0; round < 10; ++round) fit_forecast(model, unusual, history, round % 2);
  return model;
}

std::vector<HourMisses> forecast_misses(const TwoSides& model, Trades trades, Trades cleaned) {
  std::vector<HourMisses> hours = plain_misses(model, trades, cleaned);
  const std::vector<HourMisses> quiet = plain_misses(model, cleaned, cleaned);
  for (const auto miss : {&HourMisses::step, &HourMisses::gap}) follow_noise(hours, quiet, miss);
  follow_swing(hours, quiet, model.gap_spread);
  return hours;
}

std::vector<std::array<double, 2>> misses_caused(const TwoSides& model, std::span<const double> changes, Side side) {
  Unusual caused{{}, {changes.begin(), changes.end()}};
  caused.gaps.resize(changes.size() + TwoSides::kGapLags);
  std::vector<std::array<double, 2>> misses;
  for (std::size_t row = 0; row < caused.gaps.size(); ++row) {
    caused.steps.push_back(side == Side::kRealTime ? caused.gaps[row] - (row > 0 ? caused.gaps[row - 1] : 0) : 0);
    caused.known.push_back(row);
    misses.push_back(caused.errors(model, row));
  }
  return misses;
}

}  // namespace feedermarket::surveillance
