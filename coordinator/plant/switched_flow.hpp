#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "coordinator/plant/plant.hpp"

namespace feedermarket {

/// A look at a grid that is not in its normal state.
struct SwitchedFlow {
  GridState state;
  /// By agent id: the share of each load that has supply, and 0 or 1 for any other device.
  std::vector<double> supplied_shares;
  /// If this grid-forming source cannot balance its island, nothing else here means anything.
  std::optional<BusIndex> failed_former;
};

/// Switches off the devices without supply, sheds load, and balances each island. Unless a source has failed, the
/// `injections` are then what the devices really inject. `ordered_shares` are those that the SMOs shed. Both go by
/// agent id.
SwitchedFlow solve_switched_grid(const Scenario& scenario, Plant& plant, const std::vector<double>& ordered_shares,
                                 Price lmp, std::vector<record::Injection>& injections);

}  // namespace feedermarket
