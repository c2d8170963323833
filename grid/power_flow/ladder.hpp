#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "grid/network/feeder.hpp"
#include "grid/network/phases/section.hpp"

namespace feedermarket::phases {

/// The extremes over the live phases of one bus. A bus without any has an empty range of voltages.
struct PhaseExtremes {
  double lowest_pu = 1e9;
  double highest_pu = 0;
  double carried_mva = 0;  ///< the largest current from the link above, as the power of all phases at 1 pu
};

/// The AC power flow of radial sections by backward and forward sweeps, which needs no sparse solver. `parents` and
/// `injections` go by section, and the latter by connection point too. Nothing if the sweeps do not converge, as past
/// voltage collapse or on lines that have no path to the ground.
std::optional<std::vector<PhaseExtremes>> solve_ladder(const std::vector<Section>& sections,
                                                       const std::vector<BusIndex>& parents,
                                                       const std::vector<std::vector<Power>>& injections);

}  // namespace feedermarket::phases
