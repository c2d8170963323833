#pragma once

#include <vector>

#include "compat/names/plain_name.hpp"
#include "market/primary/problem.hpp"

namespace feedermarket::primary {

/// Where a bus stands in its feeder.
struct BusPosition {
  BusIndex bus = 0;
  double share_behind = 0;  ///< of the feeder's connected capacity
  double reach_pu = 0;      ///< the impedance between the substation and the bus
  double idle_v = 1;        ///< the squared voltage with no flow
};

/// All that a peer-to-peer solver needs to know of one bus.
struct SubnetworkBus {
  Bus bus;
  BusPosition own, above;
  std::vector<BusPosition> below;
  std::optional<phases::Section> section;  ///< for a clearing in three phases
};

/// And of the feeder as a whole.
struct FeederSize {
  BusIndex buses = 0;
  int depth = 0;  ///< the most lines between the substation and a bus
  double capacity_mw = 0;
};

/// A connected part of a feeder.
struct Subnetwork {
  FeederSize outline;
  std::vector<SubnetworkBus> places;  ///< ascending, so the first is the top
  FEEDERMARKET_PLAIN_NAME(buses, places)

  /// The bus's position in buses(), or 0 if it lies outside.
  std::size_t position(BusIndex bus) const;
};

/// The price that the solvers' gains and barriers are in proportion to.
double price_scale(const Terms& terms);

}  // namespace feedermarket::primary
