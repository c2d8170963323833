#pragma once

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// Gives the operators what they would have learnt from their meters before the run: the PMO how its whole feeder
/// answers price and forecast, and each SMO how far its bus strays by itself. None of it depends on the attacks.
void calibrate_operators(Scenario& scenario);

}  // namespace feedermarket
