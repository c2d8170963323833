#pragma once

#include <span>
#include <vector>

#include "agents/messages.hpp"
#include "agents/solvers/capabilities.hpp"

// Internal: not part of the public interface.
// What the network needs to know of the solvers' messages.
namespace feedermarket::comms {

/// Whether it is an iterate on its way up the tree of SMOs, which the parent will answer.
bool is_request(const Body& body);
/// Whether it is that answer.
bool is_reply(const Body& body);
/// Whether its solver can go on without it. Under `primary.exchange: async` it is then a datagram.
bool may_be_lost(const Body& body);

/// None if the message states no flow.
FlowsInMessage stated_flows(peer::Values& message);

}  // namespace feedermarket::comms
