#include "grid/power_flow/models/grid_model.hpp"

namespace feedermarket {

const Seam<GridModel, MakeGrid>& grid_models() {
  static const Seam<GridModel, MakeGrid> table{
      FEEDERMARKET_ROW("balanced", MakeGrid, make_balanced_grid),
      FEEDERMARKET_ROW("three-phase", MakeGrid, make_three_phase_grid),
  };
  return table;
}

}  // namespace feedermarket
