#include "market/secondary/clearing.hpp"

namespace feedermarket::secondary {

const Seam<Rules, ClearMarket>& rule_sets() {
  static const Seam<Rules, ClearMarket> table{
      FEEDERMARKET_ROW("practical", ClearMarket, clear_ranked),
      FEEDERMARKET_ROW("as-published", ClearMarket, clear_ranked),
      FEEDERMARKET_ROW("merit-order", ClearMarket, clear_merit_order),
  };
  return table;
}

}  // namespace feedermarket::secondary
