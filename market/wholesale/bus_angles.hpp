#pragma once

#include <utility>
#include <vector>
#include "market/wholesale/dc_opf.hpp"

namespace feedermarket::wholesale {

/// The DC power flow as rows of a program whose first variables are the generators, then the transfers. A flow then has
/// two terms, where shift factors give it one for each generator.
class BusAngles {
 public:
  BusAngles(const Market& market, const std::vector<Transfer>& transfers, const ShiftFactors& factors,
            Program& program);

  /// Adds a share of a branch's flow to `terms`, and returns the constant part of it.
  double add_flow(std::uint32_t branch, double share, std::vector<Term>& terms) const;
  /// Each angle with its bus's balance.
  const std::vector<std::pair<int, int>>& determined() const { return determined_; }

 private:
  const TransmissionGrid& grid_;
  std::vector<double> loop_mw_;  ///< the flows that phase shifters drive
  std::vector<int> angles_;      ///< by bus; none at the reference bus
  std::vector<std::pair<int, int>> determined_;
};

}  // namespace feedermarket::wholesale
