#pragma once

#include "coordinator/run.hpp"
#include "coordinator/scenario/clearing_case.hpp"

namespace feedermarket {

/// The PMO and an SMO at every bus that bids, each knowing only its own bid.
AgentRoster case_roster(const ClearingCase& market, Solver solver, primary::PacOptions options = {},
                        std::uint64_t seed = 1);

/// Has the agents clear the case once, from a cold start.
Clearing clear_case(const ClearingCase& market, const AgentRoster& roster, Engine& engine);

// Names of earlier releases.
inline AgentRoster cast_case(const ClearingCase& market, Solver solver, primary::PacOptions options = {},
                             std::uint64_t seed = 1) {
  return case_roster(market, solver, options, seed);
}

}  // namespace feedermarket
