#pragma once

#include "market/primary/problem.hpp"

namespace feedermarket::primary {

/// Solves the whole branch-flow SOCP with Ipopt: the yardstick for NST-PAC. Never call it from two threads at once.
/// Where the relaxation is inexact it solves the AC problem instead, and where the bids are infeasible it names the
/// limit that they violate most. Throws std::invalid_argument for a malformed problem.
Solution solve_central(const Problem& problem);

}  // namespace feedermarket::primary
