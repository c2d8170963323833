#pragma once

#include <optional>
#include "market/surveillance/baseline.hpp"
#include "market/surveillance/published.hpp"
#include "market/surveillance/two_sides.hpp"

namespace feedermarket::surveillance {

enum class Method : std::uint8_t { kAfterDay, kLive, kPublished, kThreshold };
inline constexpr std::array<std::string_view, 4> kMethodNames{"after-day", "live", "published", "threshold"};
inline constexpr std::size_t kShortestHistoryH = 48;

/// Only the part that its method uses is filled.
struct Model {
  Method method = Method::kAfterDay;
  Role role = Role::kConsumer;
  std::uint64_t seed = 1;
  Baseline baseline;
  PublishedModel published;
  double threshold = 0;  ///< of |real time / day ahead - 1|
  /// For the after-day method. A model without it looks only for steps and ramps in real time, from `baseline`.
  std::optional<TwoSides> two_sides;
};

/// From legitimate hours only. Throws std::invalid_argument for fewer than kShortestHistoryH.
Model train(Trades history, Method method, Role role, std::uint64_t seed);
std::vector<Verdict> detect(const Model& model, Trades trades);
/// The names of Verdict::evidence.
std::span<const std::string_view> evidence_names(Method method);

}  // namespace feedermarket::surveillance
