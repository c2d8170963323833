#pragma once

#include <string>
#include <vector>

#include "grid/network/feeder.hpp"

namespace feedermarket {

/// Its flow from `from` to `to` is `susceptance * (angle_from - angle_to - shift)`.
struct TransmissionBranch {
  BusIndex from = 0, to = 0;
  double susceptance_mw_per_rad = 0;
  double shift_rad = 0;
  double rating_mw = 0;     ///< 0 means none
  double emergency_mw = 0;  ///< after a contingency; 0 means none
  std::uint32_t row = 0;    ///< in the case file, from 1
};

/// A meshed, lossless DC network with only the elements in service.
struct TransmissionGrid {
  std::vector<std::string> buses;
  std::vector<TransmissionBranch> branches;
  BusIndex reference = 0;
};

}  // namespace feedermarket
