#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/network/grid_network.hpp"
#include "grid/network/phases/two_port.hpp"

namespace feedermarket {

/// The grid-forming devices at one bus.
struct GridFormer {
  BusIndex bus = 0;
  double rating_mw = 0;
  phases::PhaseSet phases;  ///< all three on a balanced grid
};

/// What the operators know of how the feeder can be switched, and of what its loads are worth.
struct SwitchingData {
  FeederBranches branches;
  std::vector<phases::TwoPort> ties;       ///< for a market in three phases; they follow those of `branches`
  std::vector<BranchId> switches;          ///< that the PMO can operate, ascending
  std::vector<GridFormer> formers;         ///< by ascending bus
  std::vector<double> values_usd_per_mwh;  ///< of lost load, by agent id
  /// By bus and connection point: that value times the loads' ratings.
  std::vector<std::vector<double>> rated_values_usd_per_h;
  bool restores = true;
  double operate_s = 30;
  /// After a switching, until the inverters that it has tripped are back and in the schedule. 0 if none can trip.
  double inverters_back_s = 0;
};

}  // namespace feedermarket
