#pragma once

#include "market/wholesale/interior_point.hpp"

namespace feedermarket::wholesale {

/// Solves the optimality conditions with the bounds that hold the estimate as equalities, and corrects that choice a
/// few times. The result is optimal only if it meets every condition to 1e-7; else it has failed.
Solution polish(const Program& program, SaddleSystem& system, Estimate estimate);

}  // namespace feedermarket::wholesale
