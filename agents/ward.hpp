#pragma once

#include <optional>
#include <vector>

#include "agents/messages.hpp"

namespace feedermarket {

/// The public data of one bus.
struct Lot {
  primary::Place place;
  Nameplate nameplate;
  std::vector<AgentId> hosts_below;  ///< follow place.below
  std::vector<Nameplate> outlets;
};

/// The public data of the buses that one SMO hosts when all are present.
struct Ward {
  AgentId smo{};
  BusIndex bus = 0;  ///< its own
  std::optional<AgentId> above;
  int depth = 0;          ///< in the tree of SMOs
  std::vector<Lot> lots;  ///< ascending
};

/// The public data of the feeder as a whole.
struct Overview {
  primary::Outline outline;
  std::uint32_t smos = 0;
  std::vector<double> x_over_r;
};

}  // namespace feedermarket
