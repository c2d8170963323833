#pragma once

#include "coordinator/run.hpp"
#include "support/json.hpp"

namespace feedermarket {

// Single results in the form that the command line prints as JSON.

/// Clears the case. Its `status` tells whether it succeeded. `tell` gets each note as it arises.
Json answer_clearing(const std::filesystem::path& file, Solver solver, primary::PacOptions options,
                     const Placement& placement, const std::function<void(const std::string&)>& tell);
/// The power flow of a feeder file. Throws RunError if it has none.
Json answer_power_flow(const std::string& file, GridModel model);

}  // namespace feedermarket
