#pragma once

#include "market/surveillance/two_sides.hpp"

namespace feedermarket::surveillance {

/// One course that a departure between the markets may take, on one side, with a peak of 1.
struct Outline {
  Side side = Side::kRealTime;
  bool ramps = false;          ///< it grows to its end, and then snaps back
  bool is_sharp = false;       ///< it jumps at both ends
  double log_prior = 0;        ///< among all outlines
  std::vector<double> course;  ///< by hour
  double mean = 0;
  std::vector<std::array<double, 2>> misses;  ///< as misses_caused() gives them
  std::array<double, 2> wobble{};  ///< how far a real event strays from it, in the same two errors, each hour
};

/// Steps of up to a week, ramps and fades of up to a day, and humps of up to three days. Those of one length are
/// adjacent, the shortest first.
std::vector<Outline> all_outlines(const TwoSides& model);

}  // namespace feedermarket::surveillance
