#include "market/surveillance/departures.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include "market/surveillance/outlines.hpp"
#include "support/progress.hpp"

namespace feedermarket::surveillance {
namespace {

// These settings were chosen on simulated events, as docs/studies/surveillance.md says.
constexpr double kEventsPerHour = 0.005;
/// Of Student's t, which forecast errors follow.
constexpr double kFreedom = 5;
/// Sizes are changes of the gap, and log-normal.
constexpr double kUsualSize = 0.16, kSizeSpread = 0.5, kLeastSize = 0.05, kLeastLongSize = 0.09, kGreatestSize = 1.2;
constexpr std::size_t kSizeSteps = 24, kShortH = 12;
constexpr double kLeastSwings = 1.5, kSlowWeight = 0.6;
/// The gap itself must show this share of a departure, unless that stands out by a jump.
constexpr double kLeastShown = 0.3, kLeastLongShown = 0.55;
/// Logs of how much less likely a departure is held when the gap hides it, and when it is long, as natural swings are.
constexpr double kHiddenLog = -3, kLongLog = -3;
/// A departure disturbs the forecasts this long after its end.
constexpr std::size_t kAfterH = TwoSides::kGapLags;
constexpr double kNegligibleLog = -14;
/// Sizes are tried within this factor of a rough fit, if that explains this much of the squared errors.
constexpr double kSizeReach = 1.6, kLeastRoughFit = 9;

double log_add(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

/// All departures over one stretch of hours. Weights are likelihood ratios against none, times priors.
struct Stretch {
  std::size_t start = 0, hours = 0;
  double log_weight = -1e300;
  std::array<double, kTypes> type_shares{};
  double day_ahead_share = 0;
  const Outline* likeliest = nullptr;
  double size = 0, likeliest_log_weight = -1e300;

  void add(const Outline& outline, double signed_size, TradeType type, double added) {
    const double total = log_add(log_weight, added), share = std::exp(added - total);
    for (double& one : type_shares) one *= 1 - share;
    type_shares[static_cast<std::size_t>(type)] += share;
    day_ahead_share = std::lerp(day_ahead_share, outline.side == Side::kDayAhead ? 1 : 0, share);
    log_weight = total;
    if (added <= likeliest_log_weight) return;
    likeliest = &outline;
    size = signed_size;
    likeliest_log_weight = added;
  }
};

/// A semi-Markov chain of quiet hours and departures, over hours with no long gap among them.
class DepartureChain {
 public:
  DepartureChain(const std::vector<Outline>& outlines, std::span<const HourMisses> hours, Role role)
      : outlines_(outlines), hours_(hours), role_(role) {
    double total = 0;
    for (std::size_t step = 0; step < kSizeSteps; ++step) {
      const double size =
          kLeastSize * std::pow(kGreatestSize / kLeastSize, static_cast<double>(step) / (kSizeSteps - 1));
      sizes_.emplace_back(size, -std::pow(std::log(size / kUsualSize) / kSizeSpread, 2) / 2);
      total += 2 * std::exp(sizes_.back().second);
    }
    for (auto& [size, log_prior] : sizes_) log_prior += std::log(kEventsPerHour / total);
    for (const HourMisses& hour : hours) {
      sums_.push_back(sums_.back() + hour.departure);
      precisions_.push_back({std::pow(hour.step.scale, -2), std::pow(hour.gap.scale, -2)});
    }
    for (std::size_t start = 0; start < hours.size(); ++start) {
      if (start % kDayHours == 0) report_progress(fmt::format("weighing hour {} of {}", start + 1, hours.size()));
      weigh_from(start);
    }
  }

  /// Fills in the verdicts, and takes the likeliest departure out of each flagged hour.
  void judge(std::span<Verdict> verdicts, std::span<TradeHour> cleaned) const {
    std::vector<std::array<double, kTypes>> types(hours_.size());
    std::vector<double> day_ahead(hours_.size());
    std::vector<std::pair<double, const Stretch*>> likeliest(hours_.size());
    const std::vector<double> chances = stretch_chances();
    for (std::size_t k = 0; k < stretches_.size(); ++k) {
      const Stretch& stretch = stretches_[k];
      for (std::size_t row = stretch.start; row < std::min(hours_.size(), stretch.start + stretch.hours); ++row) {
        for (std::size_t type = 1; type < kTypes; ++type) types[row][type] += chances[k] * stretch.type_shares[type];
        day_ahead[row] += chances[k] * stretch.day_ahead_share;
        if (chances[k] > likeliest[row].first) likeliest[row] = {chances[k], &stretch};
      }
    }
    for (std::size_t row = 0; row < hours_.size(); ++row) {
      types[row][0] = std::max(0.0, 1 - types[row][1] - types[row][2] - types[row][3] - types[row][4]);
      Verdict& verdict = verdicts[row] = verdict_of(types[row]);
      if (verdict.type == TradeType::kLegitimate) continue;
      verdict.side = day_ahead[row] > verdict.score / 2 ? Side::kDayAhead : Side::kRealTime;
      const Stretch& stretch = *likeliest[row].second;
      const auto part = [&](std::size_t from, std::size_t to) {
        return log_ratio(*stretch.likeliest, stretch.size, stretch.start, from, to);
      };
      verdict.evidence = {part(0, 1), part(1, stretch.hours), part(stretch.hours, stretch.hours + kAfterH)};
      const double factor = std::exp(stretch.size * stretch.likeliest->course[row - stretch.start]);
      if (stretch.likeliest->side == Side::kDayAhead) cleaned[row].day_ahead_mw *= factor;
      if (stretch.likeliest->side == Side::kRealTime) cleaned[row].real_time_mw /= factor;
    }
  }

 private:
  /// The log likelihood ratio of a departure against none, over some of its hours.
  double log_ratio(const Outline& outline, double size, std::size_t start, std::size_t from, std::size_t to) const {
    double sum = 0, fits = 1, widths = 1;
    const auto flush = [&] {
      sum += ((kFreedom + 1) * std::log(std::exchange(fits, 1)) + kFreedom * std::log(std::exchange(widths, 1))) / 2;
    };
    for (std::size_t offset = from; offset < std::min(to, hours_.size() - start); ++offset) {
      const HourMisses& hour = hours_[start + offset];
      for (std::size_t which = 0; which < 2; ++which) {
        const auto [error, scale] = which == 0 ? hour.step : hour.gap;
        const double left = error - size * outline.misses[offset][which];
        const double wobble = offset <= outline.course.size() ? size * outline.wobble[which] : 0;
        const double quiet = kFreedom * scale * scale, moved = quiet + kFreedom * wobble * wobble;
        fits *= (quiet + error * error) / (moved + left * left);
        widths *= moved / quiet;
      }
      if (offset % 12 == 11) flush();
    }
    flush();
    return sum;
  }

  /// A jump shows that something happened, but not on which side of it. Slow swings of the gap are commoner than the
  /// forecasts allow, so they count for less in settling that.
  double evidence_for(const Outline& outline, double size, std::size_t start) const {
    const std::size_t hours = outline.course.size();
    const bool jumps_in = outline.course.front() == 1, jumps_out = outline.course.back() == 1;
    const std::size_t from = jumps_in ? std::min<std::size_t>(2, hours) : 0, to = jumps_out ? hours : hours + kAfterH;
    const double slow = log_ratio(outline, size, start, from, to);
    return log_ratio(outline, size, start, 0, from) + log_ratio(outline, size, start, to, hours + kAfterH) +
           (slow > 0 && (jumps_in || jumps_out) ? kSlowWeight * slow : slow);
  }

  /// The size that fits best if errors were normal, and the weight of that estimate. It is quick, and errs towards
  /// seeing a departure.
  std::pair<double, double> rough_fit(const Outline& outline, std::size_t start) const {
    double sum = 0, weight = 1e-12;
    const std::size_t count = std::min(outline.misses.size(), hours_.size() - start);
    for (std::size_t offset = 0; offset < count; ++offset) {
      const auto& [step, gap] = outline.misses[offset];
      const HourMisses& hour = hours_[start + offset];
      const auto& [step_weight, gap_weight] = precisions_[start + offset];
      sum += step * step_weight * hour.step.error + gap * gap_weight * hour.gap.error;
      weight += step * step * step_weight + gap * gap * gap_weight;
    }
    return {sum / weight, weight};
  }

  /// Only departures of about the size that the hours show are weighed.
  void weigh(const Outline& outline, Stretch& stretch) const {
    const std::size_t start = stretch.start, end = std::min(hours_.size(), start + stretch.hours);
    const bool is_long = stretch.hours > kShortH;
    // Real time is so smooth that a short departure with a jump stands out at any size, even where a natural swing of
    // the gap cancels it. Others must show in the gap, and outgrow its usual swing.
    const bool stands_out =
        outline.side == Side::kRealTime && !is_long && (outline.course.front() == 1 || outline.course.back() == 1);
    const double least_shown = is_long ? kLeastLongShown : kLeastShown;
    const double least = stands_out ? 0 : std::max(kLeastSwings * hours_[start].swing, is_long ? kLeastLongSize : 0);
    const double seen = (sums_[end] - sums_[start]) / static_cast<double>(end - start) / outline.mean;
    if (!stands_out && std::abs(seen) < least_shown * kLeastSize) return;
    const auto [fit, fit_weight] = rough_fit(outline, start);
    if (fit * fit * fit_weight < kLeastRoughFit) return;
    const bool is_short = fit * shortage_sign(role_) > 0;
    const TradeType type = outline.ramps ? (is_short ? TradeType::kUpRamp : TradeType::kDownRamp)
                                         : (is_short ? TradeType::kPeak : TradeType::kValley);
    for (const auto& [size, log_prior] : sizes_) {
      const bool is_hidden = least_shown * size > (fit > 0 ? seen : -seen);
      if ((is_hidden && !stands_out) || size > kSizeReach * std::abs(fit)) break;
      if (size * kSizeReach < std::abs(fit) || size < least) continue;
      const double signed_size = std::copysign(size, fit);
      const double log_weight = log_prior + outline.log_prior + (is_hidden ? kHiddenLog : 0) +
                                (is_long ? kLongLog : 0) + evidence_for(outline, signed_size, start);
      if (log_weight > kNegligibleLog) stretch.add(outline, signed_size, type, log_weight);
    }
  }

  void weigh_from(std::size_t start) {
    const double jump = start == 0 ? 1 : std::abs(hours_[start].departure - hours_[start - 1].departure);
    Stretch stretch{start};
    const auto keep = [&] {
      if (stretch.log_weight > kNegligibleLog) stretches_.push_back(stretch);
    };
    for (const Outline& outline : outlines_) {
      const std::size_t hours = outline.course.size();
      if (hours != stretch.hours) {
        keep();
        stretch = {start, hours};
      }
      if (outline.is_sharp && jump < kLeastSize / 2) continue;
      weigh(outline, stretch);
    }
    keep();
  }

  /// By the forward-backward algorithm.
  std::vector<double> stretch_chances() const {
    const std::size_t count = hours_.size();
    const auto next_of = [&](const Stretch& one) { return std::min(count, one.start + one.hours + kAfterH); };
    std::vector<double> before(count + 1, -1e300), after(count + 1, 0), chances;
    before[0] = 0;
    auto forward = stretches_.begin();
    for (std::size_t row = 0; row < count; ++row) {
      before[row + 1] = log_add(before[row + 1], before[row]);
      for (; forward != stretches_.end() && forward->start == row; ++forward)
        before[next_of(*forward)] = log_add(before[next_of(*forward)], before[row] + forward->log_weight);
    }
    auto backward = stretches_.rbegin();
    for (std::size_t row = count; row-- > 0;) {
      after[row] = after[row + 1];
      for (; backward != stretches_.rend() && backward->start == row; ++backward)
        after[row] = log_add(after[row], backward->log_weight + after[next_of(*backward)]);
    }
    chances.reserve(stretches_.size());
    for (const Stretch& one : stretches_)
      chances.push_back(std::exp(before[one.start] + one.log_weight + after[next_of(one)] - after[0]));
    return chances;
  }

  const std::vector<Outline>& outlines_;
  std::span<const HourMisses> hours_;
  Role role_;
  std::vector<std::pair<double, double>> sizes_;  ///< with their log priors
  std::vector<double> sums_{0};                   ///< of the departures before each hour
  std::vector<std::array<double, 2>> precisions_;
  std::vector<Stretch> stretches_;  ///< by start
};

}  // namespace

std::vector<Verdict> find_departures(const TwoSides& model, Role role, Trades trades) {
  const std::vector<Outline> outlines = all_outlines(model);
  std::vector<Verdict> verdicts(trades.size());
  std::vector<TradeHour> cleaned(trades.begin(), trades.end());
  // The second pass learns what is usual without the departures that the first found.
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<HourMisses> hours = forecast_misses(model, trades, cleaned);
    cleaned.assign(trades.begin(), trades.end());
    for (std::size_t first = 0, end = 1; first < hours.size(); first = end++) {
      while (end < hours.size() && !hours[end].restarts) ++end;
      DepartureChain(outlines, std::span(hours).subspan(first, end - first), role)
          .judge(std::span(verdicts).subspan(first, end - first), std::span(cleaned).subspan(first, end - first));
    }
  }
  return verdicts;
}

}  // namespace feedermarket::surveillance
