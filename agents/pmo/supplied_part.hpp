#pragma once

// Internal: not part of the public interface.

#include "agents/switching/switched_feeder.hpp"
#include "market/detection/calibration.hpp"

namespace feedermarket {

/// The PMO's calibration of the whole feeder, fitted to the part that the substation feeds now. The response of the
/// generators and batteries stays that of them all, which only widens what the detector expects.
detection::Calibration calibration_of_part(detection::Calibration whole, const FeederModel& as_read,
                                           const IslandMarket& part);

}  // namespace feedermarket
