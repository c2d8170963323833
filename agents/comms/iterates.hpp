#pragma once

#include <span>
#include <vector>

#include "agents/messages.hpp"

// What the network needs to know of the solvers' messages.
namespace feedermarket::comms {

/// Whether it is an iterate on its way up the tree of SMOs, which the parent will answer.
bool is_request(const Body& body);
/// Whether it is that answer.
bool is_reply(const Body& body);
/// Whether its solver can go on without it. Under `primary.exchange: async` it is then a datagram.
bool may_be_lost(const Body& body);

/// The power flows that a message states.
struct StatedFlows {
  /// Two numbers for each conductor: P and Q, or in three phases the two parts of a current.
  std::span<double> values;
  /// The change of the first values that adds 1 MW, and no reactive power.
  std::vector<double> per_mw;
};
/// None if the message states no flow.
StatedFlows stated_flows(peer::Values& message);

}  // namespace feedermarket::comms
