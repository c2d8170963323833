#pragma once

#include "market/surveillance/baseline.hpp"

namespace feedermarket::surveillance {

struct EventSettings {
  double events_per_hour = 0;
  double smallest_size = 0;
  int tail_power = 0;  ///< errors follow Student's t with 2 * tail_power - 1 degrees of freedom
};
/// Chosen on legitimate history with simulated events: docs/studies/surveillance.md.
inline constexpr EventSettings kAfterDaySettings{0.01, 0.05, 3};
inline constexpr EventSettings kLiveSettings{0.03, 0.08, 4};

enum class Sight : std::uint8_t { kWholeFile, kPastOnly };

/// A flag's evidence: the log likelihood ratio of its likeliest event in that event's first hour, in its other hours,
/// and in the two hours after it.
inline constexpr std::array<std::string_view, 3> kEventEvidenceNames{"onset", "drift", "return"};

/// Each hour's probability of lying in an event, summed exactly over every sequence of events of any type, start,
/// length and size.
std::vector<Verdict> find_events(const Baseline& baseline, Role role, Trades trades, Sight sight,
                                 const EventSettings& settings);

}  // namespace feedermarket::surveillance
