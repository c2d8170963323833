#pragma once

// Internal: not part of the public interface.

#include <functional>
#include <vector>

#include "grid/power_flow/balanced.hpp"
#include "grid/topology/island.hpp"

namespace feedermarket {

/// A line that closes a loop in a balanced feeder.
struct LoopLine {
  BusIndex from = 0;
  BusIndex to = 0;
  Line line;  ///< as if `from` were the parent
};

/// Those of an island, between the buses of its island_feeder().
std::vector<LoopLine> loop_lines(const Feeder& as_read, const FeederBranches& branches, const GridNetwork& network,
                                 const IslandTree& tree);

struct MeshedFlow {
  PowerFlow flow;                   ///< its loss includes that of the loop lines
  std::vector<double> carried_mva;  ///< by loop line
};

using RadialFlow = std::function<PowerFlow(const std::vector<Power>& injections)>;

/// The AC power flow of a radial feeder with a few more lines, by compensation: each line's current stands as an
/// injection at its two ends, and is corrected until it fits the voltages there.
MeshedFlow solve_meshed(const Feeder& feeder, const std::vector<LoopLine>& lines, const std::vector<Power>& injections,
                        const RadialFlow& solve_radial);

}  // namespace feedermarket
