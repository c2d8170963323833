#include <limits>

#include "agents/solvers/capabilities.hpp"

namespace feedermarket {

SolverCapabilities central_capabilities() {
  return {.is_peer_to_peer = false,
          .most_loops_on_a_line = std::numeric_limits<std::size_t>::max(),
          .ignored = {{"under primary.solver: central the PMO clears alone, and the SMOs send each other nothing",
                       {"primary.scheme", "primary.masked", "primary.exchange", "primary.max_iterations",
                        "primary.tolerance", "defences.isolation", "network.compute_ms"}}}};
}

}  // namespace feedermarket
