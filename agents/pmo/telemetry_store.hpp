#pragma once

// Internal: not part of the public interface.

#include <deque>
#include <map>
#include <vector>

#include "agents/setup.hpp"

namespace feedermarket {

/// The latest reports and measurements that have reached the PMO.
class TelemetryStore {
 public:
  /// With no names it ignores reports. Whatever is older than two and a half of these periods is dropped.
  TelemetryStore(const std::vector<std::string>& smo_names, double period_s);

  void take(AgentId smo, const detection::Report& report);
  void take(const std::vector<detection::Measurement>& measurements);
  /// The PMO has sent this effective price to an SMO.
  void note_broadcast(AgentId smo, double usd_per_mwh, double now_s);

  /// From now on only these SMOs count, since the others are cut off from the substation.
  void count_only(const std::vector<AgentId>& smos);

  /// Adds them to a reading.
  void complete(detection::Reading& reading);

 private:
  struct SentPrice {
    double time_s = 0;
    double usd_per_mwh = 0;
  };

  double longest_age_s_;
  // These three go by rank.
  std::vector<bool> counts_;
  std::vector<detection::SmoStatus> smos_;
  std::vector<std::deque<SentPrice>> sent_;  ///< the prices that a recent report may rightly state
  std::map<std::pair<std::string, int>, detection::Measurement> measurements_;  ///< by bus and phase
};

}  // namespace feedermarket
