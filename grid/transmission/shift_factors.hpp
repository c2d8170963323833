#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "grid/transmission/transmission.hpp"

namespace feedermarket {

/// Branches that are lost together.
using Outage = std::vector<std::uint32_t>;

/// The buses that have no path to the reference bus once these branches are out.
std::vector<BusIndex> cut_off_buses(const TransmissionGrid& grid, const Outage& outage = {});

/// The DC power flow of a connected grid, factorised once. The reference bus takes any imbalance. Copies are cheap.
class ShiftFactors {
 public:
  /// Throws RunError if the susceptance matrix is singular.
  explicit ShiftFactors(const TransmissionGrid& grid);

  /// By branch, from injections by bus. Phase shifts are included, so zero injections may give flows.
  std::vector<double> flows_mw(const std::vector<double>& injections_mw) const;
  /// By bus: the flow on this branch per MW injected at the bus and drawn at the reference bus.
  std::vector<double> of_branch(std::uint32_t branch) const;
  /// The sum of of_branch() over all branches, with these weights, at the cost of one.
  std::vector<double> of_branches(const std::vector<double>& weights) const;
  /// By branch: the flow per MW injected at `from` and drawn at `to`.
  std::vector<double> of_transfer(BusIndex from, BusIndex to) const;
  /// Line-outage factors: branch `l` gains `result[k][l]` times the earlier flow of `outage[k]`. The outage must cut
  /// off no bus.
  std::vector<std::vector<double>> of_outage(const Outage& outage) const;

 private:
  struct Factorised;
  std::shared_ptr<const Factorised> factorised_;
};

}  // namespace feedermarket
