#pragma once

#include <optional>
#include <vector>

#include "agents/messages.hpp"
#include "compat/names/plain_name.hpp"

namespace feedermarket {

/// The public data of one bus.
struct BusData {
  primary::SubnetworkBus place;
  FEEDERMARKET_PLAIN_NAME(local_bus, place)
  Nameplate nameplate;
  std::vector<AgentId> hosts_below;  ///< follow SubnetworkBus::below
  std::vector<Nameplate> outlets;
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
};

/// The public data of the buses that one SMO hosts when all are present.
struct SmoArea {
  AgentId smo{};
  BusIndex bus = 0;  ///< its own
  std::optional<AgentId> above;
  int depth = 0;              ///< in the tree of SMOs
  std::vector<BusData> lots;  ///< ascending
  FEEDERMARKET_PLAIN_NAME(buses, lots)
};

/// The public data of the feeder as a whole.
struct Overview {
  primary::FeederSize outline;
  std::uint32_t smos = 0;
  std::vector<double> x_over_r;
};

}  // namespace feedermarket
