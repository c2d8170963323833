#include "grid/models/grid_model.hpp"

namespace feedermarket {

const Seam<GridModel, MakeGrid>& grid_models() {
  static const Seam<GridModel, MakeGrid> table{
      FEEDERMARKET_ROW("balanced", MakeGrid, make_balanced_grid),
  };
  return table;
}

}  // namespace feedermarket
