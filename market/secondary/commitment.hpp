#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "market/secondary/clearing.hpp"

namespace feedermarket::secondary {

/// What an SMA was told in one interval, and what its meter showed. No reading counts as a missed interval.
struct Response {
  Award award;
  std::optional<Power> metered;
};

/// The commitment scores of one SMO's SMAs.
class Commitment {
 public:
  /// The absolute score looks back over `window` intervals (1 to 64). A reading counts as kept up to `tolerance` times
  /// the setpoint beyond the band, since an SMA dispatched to its limit has a band of zero.
  Commitment(std::size_t agents, int window, double tolerance);

  /// Updates the scores and normalises them between 0 and 1, for one interval: one response per SMA, in a fixed order.
  void update(const std::vector<Response>& responses);

  /// C in [0, 1], relative to the other SMAs.
  double score(std::size_t agent) const { return scores_[agent]; }
  /// The share of recent intervals kept within the band.
  double absolute_score(std::size_t agent) const;

 private:
  int window_;
  double tolerance_;
  int intervals_ = 0;
  std::vector<double> scores_;
  std::vector<std::uint64_t> missed_;  ///< a bit per recent interval
};

}  // namespace feedermarket::secondary
