#pragma once

#include <optional>
#include <vector>
#include "market/wholesale/saddle_system.hpp"

namespace feedermarket::wholesale {

/// Where a variable, or a row's sum, seems to lie at the optimum.
struct Standing {
  bool is_high = false;  ///< its upper bound holds it more than its lower
  double hold = 0;       ///< that bound's price over its distance: far above 1 if it binds, and far below if not
};

/// A point near the optimum. Each list has the variables, then the rows.
struct Estimate {
  std::vector<double> unknowns;  ///< values, then duals
  std::vector<Standing> standings;
};

/// By Mehrotra's interior-point method, on the program's system. It proves nothing. Nothing if it does not come near,
/// as when there is no optimum.
std::optional<Estimate> estimate_optimum(const Program& program, SaddleSystem& system);

}  // namespace feedermarket::wholesale
