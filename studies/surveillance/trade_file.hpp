#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "market/surveillance/trades.hpp"

namespace feedermarket::surveillance {

inline constexpr std::size_t kMostHours = 100000;

struct ClockHour {
  std::int64_t wall_h = 0;  ///< its start, in hours since 1970 on the wall clock
  bool repeated = false;    ///< the second such hour of the day when the clocks go back

  bool operator==(const ClockHour&) const = default;
  bool operator<(const ClockHour& other) const {
    return wall_h != other.wall_h ? wall_h < other.wall_h : !repeated && other.repeated;
  }
  std::string date() const;
  /// 1 to 24, or as 02X.
  std::string hour_ending() const;
  std::string text() const { return date() + " hour ending " + hour_ending(); }
};

struct TradeSource {
  std::filesystem::path file;
  std::optional<std::string> trader;               ///< a zone or a participant, where the file has several
  std::optional<std::filesystem::path> real_time;  ///< finer real-time data, in place of the file's own
};

struct TradeFile {
  struct Row {
    ClockHour hour;
    std::optional<std::size_t> usable;  ///< its place in `usable`; nothing without two positive quantities
  };
  std::vector<Row> rows;  ///< every hour of the file, in time order
  std::vector<TradeHour> usable;
  std::vector<std::string> warnings;
};

TradeFile read_trades(const TradeSource& source);

using Labels = std::map<ClockHour, TradeType>;
Labels read_labels(const std::filesystem::path& file, const std::optional<std::string>& trader);

}  // namespace feedermarket::surveillance
