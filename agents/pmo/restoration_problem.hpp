#pragma once

// Internal: not part of the public interface.

#include "agents/setup.hpp"
#include "market/restoration/problem.hpp"

namespace feedermarket {

/// The restoration problem of a feeder in this state, with all its switches operable. Loads are at their forecast, and
/// PV and dispatched generation are off. `feeder` and `sections` are the model's with today's voltage and taps. All
/// three outlive the result.
restoration::Problem restoration_problem(const FeederModel& model, const Feeder& feeder,
                                         const std::vector<phases::Section>& sections, const Abnormal& abnormal,
                                         double load_multiplier);

}  // namespace feedermarket
