#pragma once

#include <string>
#include <vector>
#include "grid/power_flow/circuit/flow.hpp"

namespace feedermarket::phases {

/// Lets the regulators, capacitors and inverters act, those with the shortest delay first, and solves again until all
/// are content. The flow must be solved. Returns the names of the controls that are still hunting when it gives up.
std::vector<std::string> settle_controls(Flow& flow, double tolerance = 1e-9);

/// What the regulator's relay sees, after line-drop compensation.
double relay_volts(const Flow& flow, const Regulator& regulator);

}  // namespace feedermarket::phases
