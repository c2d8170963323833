#include "agents/sma/bidder.hpp"

namespace feedermarket {

const Seam<Strategy, MakeBidder>& bidders() {
  static const Seam<Strategy, MakeBidder> table{
      FEEDERMARKET_ROW("truthful", MakeBidder, make_truthful),
      FEEDERMARKET_ROW("planning", MakeBidder, make_planning),
  };
  return table;
}

}  // namespace feedermarket
