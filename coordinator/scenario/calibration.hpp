#pragma once

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Gives the operators what they would have learnt from their meters before the run: the PMO how its whole feeder
/// answers price and forecast, and each SMO how far its bus strays by itself. None of it depends on the attacks.
void calibrate_operators(Scenario& scenario);

/// Sets a three-phase grid's controls where the usual dispatch of the first interval would have left them, and gives a
/// three-phase market its public data.
void start_controls(const std::shared_ptr<phases::Tree>& tree,
                    const std::vector<std::vector<Nameplate>>& connection_points, Scenario& scenario);

}  // namespace feedermarket
