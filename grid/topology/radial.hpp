#pragma once

#include <vector>

#include "grid/network/feeder.hpp"
#include "support/error.hpp"

namespace feedermarket {

/// A network as a file lists it, before it is known to be radial.
struct Network {
  struct Node {
    Bus bus;  ///< its `parent` and `line` are not used
    bool is_substation = false;
    Location where;
  };
  struct Edge {
    std::size_t from = 0;
    std::size_t to = 0;
    Line line;  ///< as if `from` were the parent
    Location where;
  };

  std::vector<Node> nodes;
  std::vector<Edge> edges;
  std::string remedy;  ///< ends the refusal of a loop
};

/// Hangs every bus from a substation. Throws InputError at the first edge that closes a loop or joins two substations,
/// naming the buses on the way, and at a bus that no substation reaches.
Feeder radial_feeder(const Network& network);

}  // namespace feedermarket
