#pragma once

#include <vector>

#include "grid/transmission/transmission.hpp"

namespace feedermarket::wholesale {

struct CostPoint {
  double mw = 0, usd_per_h = 0;
};

/// A convex polynomial in MW, or piecewise linear through `points` when there are any.
struct Cost {
  double constant = 0, linear = 0, quadratic = 0;
  std::vector<CostPoint> points;
};

struct Generator {
  BusIndex bus = 0;
  double min_mw = 0, max_mw = 0;
  Cost cost;
  std::uint32_t row = 0;  ///< in the case file, from 1
};

/// One interval of a wholesale market. It is plain data, since it crosses the wire to the market's operator.
struct Market {
  TransmissionGrid grid;
  std::vector<double> loads_mw;  ///< by bus, shunts included
  std::vector<Generator> generators;
};

}  // namespace feedermarket::wholesale
