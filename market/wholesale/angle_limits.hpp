#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <limits>
#include <map>

#include "grid/transmission/transmission.hpp"

namespace feedermarket::wholesale {

/// Bounds on the voltage angle at a branch's `from` bus less that at its `to` bus, in the intact grid.
struct AngleLimit {
  double min_rad = -std::numeric_limits<double>::infinity();
  double max_rad = std::numeric_limits<double>::infinity();
  int file_line = 0;  ///< in the case file
};

/// By TransmissionBranch::row, which a branch keeps in an island. A branch with no limit has no entry.
using AngleLimits = std::map<std::uint32_t, AngleLimit>;

/// The flows from `from` to `to` that a branch's limits allow.
struct FlowRange {
  double min_mw = -std::numeric_limits<double>::infinity();
  double max_mw = std::numeric_limits<double>::infinity();

  bool is_empty() const { return min_mw > max_mw; }
  bool is_bounded() const;
};

double angle_difference_rad(const TransmissionBranch& branch, double flow_mw);
/// In either direction; a rating of 0 means none.
FlowRange rated_flows(double rating_mw);
/// Within both the branch's rating and its angle limit.
FlowRange allowed_flows(const TransmissionBranch& branch, const AngleLimits& limits);

}  // namespace feedermarket::wholesale
