#pragma once

#include "coordinator/run.hpp"
#include "coordinator/scenario/clearing_case.hpp"

namespace feedermarket {

/// The PMO and an SMO at every bus that bids, each knowing only its own bid.
Cast cast_case(const ClearingCase& market, Solver solver, primary::PacOptions options = {}, std::uint64_t seed = 1);

/// Has the agents clear the case once, from a cold start.
Clearing clear_case(const ClearingCase& market, const Cast& cast, Engine& engine);

}  // namespace feedermarket
