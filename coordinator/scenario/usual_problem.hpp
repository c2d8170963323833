#pragma once

// Internal: not part of the public interface.

#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// What the device offers at the start of an interval, before it has run.
primary::Block first_offer(const Device& device, ProfileMultipliers multipliers, const Timing& timing);

/// Of the first interval, with every SMA's own offer.
primary::Problem usual_problem(const Scenario& scenario);

}  // namespace feedermarket
