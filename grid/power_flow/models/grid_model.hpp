#pragma once

#include <memory>

#include "grid/power_flow/balanced.hpp"
#include "support/seam.hpp"

namespace feedermarket {

/// The feeder as it really behaves. It lives as long as a run, and so may have a memory.
class PhysicalGrid {
 public:
  virtual ~PhysicalGrid() = default;

  /// The flows and voltages under this injection at every bus.
  virtual PowerFlow solve(const std::vector<Power>& injections) = 0;
};

enum class GridModel : std::uint8_t { kBalanced, kThreePhase };
/// The feeder outlives the grid.
using MakeGrid = std::unique_ptr<PhysicalGrid>(const Feeder& feeder);
/// `grid.model`.
const Seam<GridModel, MakeGrid>& grid_models();

}  // namespace feedermarket
