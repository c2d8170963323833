#include "market/surveillance/detector.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "market/surveillance/departures.hpp"
#include "market/surveillance/event_model.hpp"

namespace feedermarket::surveillance {
namespace {

constexpr std::array<std::string_view, 1> kThresholdEvidenceNames{"deviation_percent"};

double deviation(const TradeHour& hour) { return hour.real_time_mw / hour.day_ahead_mw - 1; }

/// The 99th percentile, and at least 1%.
double fit_threshold(Trades history) {
  std::vector<double> sizes;
  for (const TradeHour& hour : history) sizes.push_back(std::abs(deviation(hour)));
  std::sort(sizes.begin(), sizes.end());
  return std::max(0.01, sizes[sizes.size() * 99 / 100]);
}

std::vector<Verdict> apply_threshold(const Model& model, Trades trades) {
  std::vector<Verdict> verdicts;
  for (const TradeHour& hour : trades) {
    const double shortage = shortage_sign(model.role) * deviation(hour);
    Verdict verdict =
        verdict_of(std::array{model.threshold, std::max(0.0, shortage), std::max(0.0, -shortage), 0.0, 0.0});
    if (verdict.type != TradeType::kLegitimate) verdict.evidence = {100 * std::abs(shortage)};
    verdicts.push_back(std::move(verdict));
  }
  return verdicts;
}

}  // namespace

Model train(Trades history, Method method, Role role, std::uint64_t seed) {
  if (history.size() < kShortestHistoryH) throw std::invalid_argument("the history is too short to train on");
  Model model{method, role, seed};
  if (method == Method::kPublished) {
    model.published = train_published(history, role, Random(seed));
  } else if (method == Method::kThreshold) {
    model.threshold = fit_threshold(history);
  } else {
    model.baseline = fit_baseline(history);
    if (method == Method::kAfterDay) model.two_sides = fit_two_sides(history);
  }
  return model;
}

std::vector<Verdict> detect(const Model& model, Trades trades) {
  if (model.method == Method::kPublished) return classify(model.published, model.role, trades);
  if (model.method == Method::kThreshold) return apply_threshold(model, trades);
  if (model.method == Method::kLive)
    return find_events(model.baseline, model.role, trades, Sight::kPastOnly, kLiveSettings);
  if (model.two_sides) return find_departures(*model.two_sides, model.role, trades);
  return find_events(model.baseline, model.role, trades, Sight::kWholeFile, kAfterDaySettings);
}

std::span<const std::string_view> evidence_names(Method method) {
  if (method == Method::kPublished) return kFeatureNames;
  if (method == Method::kThreshold) return kThresholdEvidenceNames;
  return kEventEvidenceNames;
}

}  // namespace feedermarket::surveillance
