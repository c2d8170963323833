#pragma once

// Internal: not part of the public interface.

#include "grid/network/phases/section.hpp"

namespace feedermarket::phases {

/// Behind an impedance beyond this, a node is not fed by its link and hangs on a leak.
inline constexpr double kLeakImpedancePu = 1e8;

/// A link with the nodes that it joins, as positions among those of its two buses.
struct TwoPort {
  Positions from_nodes;
  Positions to_nodes;
  Link link;
};

/// Without the nodes that the link does not touch.
TwoPort trimmed(const TwoPort& port);
/// The same element, fed from its other end. It must be trimmed.
TwoPort reversed(const TwoPort& port);
/// As a Section has it: to all of the bus's nodes, of which there are this many.
Link link_to_all_nodes(const TwoPort& port, std::size_t nodes);

}  // namespace feedermarket::phases
