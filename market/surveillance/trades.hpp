#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace feedermarket::surveillance {

enum class Role : std::uint8_t { kConsumer, kProducer };
inline constexpr std::array<std::string_view, 2> kRoleNames{"consumer", "producer"};

enum class TradeType : std::uint8_t { kLegitimate, kPeak, kValley, kUpRamp, kDownRamp };
inline constexpr std::size_t kTypes = 5;
inline constexpr std::array<std::string_view, kTypes> kTypeNames{"legitimate", "peak", "valley", "up-ramp",
                                                                 "down-ramp"};
inline constexpr std::size_t kDayHours = 24;

/// One trader's hour. Both quantities are positive.
struct TradeHour {
  std::int64_t elapsed_h = 0;   ///< strictly ascending; it skips missing hours
  std::size_t hour_of_day = 0;  ///< 0 to 23
  double day_ahead_mw = 0, real_time_mw = 0;
  double thi = 0;          ///< the temperature-humidity index of (28); 0 where unknown
  double environment = 1;  ///< the day-type factor of (13), or a producer's availability of (15)
};
using Trades = std::span<const TradeHour>;

/// The gap between the markets: the log of real time over day ahead.
inline double gap_of(const TradeHour& hour) { return std::log(hour.real_time_mw / hour.day_ahead_mw); }

/// Whether the file has this many hours before the row, with none missing.
inline bool follows(Trades trades, std::size_t row, std::size_t hours) {
  return row >= hours && trades[row].elapsed_h - trades[row - hours].elapsed_h == static_cast<std::int64_t>(hours);
}

/// The market whose quantity left its usual course.
enum class Side : std::uint8_t { kUnknown, kDayAhead, kRealTime };
inline constexpr std::array<std::string_view, 3> kSideNames{"", "day-ahead", "real-time"};

struct Verdict {
  TradeType type = TradeType::kLegitimate;
  double score = 0;              ///< from 0 to 1; above 0.5 the hour is flagged
  std::vector<double> evidence;  ///< of a flagged hour, by the method's features
  Side side = Side::kUnknown;
};

/// A consumer leaves the system short by taking more, a producer by giving less: (5a) and (5b).
inline double shortage_sign(Role role) { return role == Role::kConsumer ? 1 : -1; }

/// The shortage is raised (peak) or lowered (valley) throughout, or drifts linearly up or down to its full size.
struct Event {
  TradeType type = TradeType::kPeak;
  std::size_t hours = 1;
  double size = 0;  ///< as a share of the real-time quantity; under 1

  /// What multiplies the real-time quantity in the event's hour `offset`, counted from 0.
  double factor(Role role, std::size_t offset) const {
    const bool ramps = type == TradeType::kUpRamp || type == TradeType::kDownRamp;
    const double direction = type == TradeType::kPeak || type == TradeType::kUpRamp ? 1 : -1;
    const double share = ramps ? static_cast<double>(offset + 1) / static_cast<double>(hours) : 1;
    return 1 + shortage_sign(role) * direction * size * share;
  }
};

/// Flags the hour, as its likeliest illegitimate type, when the illegitimate types outweigh the legitimate one.
inline Verdict verdict_of(std::span<const double> weights) {
  std::size_t best = 1;
  double illegitimate = 0;
  for (std::size_t type = 1; type < kTypes; ++type) {
    illegitimate += weights[type];
    if (weights[type] > weights[best] * (1 + 1e-9)) best = type;
  }
  const double score = illegitimate / (illegitimate + weights[0]);
  return {score > 0.5 ? static_cast<TradeType>(best) : TradeType::kLegitimate, score};
}

}  // namespace feedermarket::surveillance
