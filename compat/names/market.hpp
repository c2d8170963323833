#pragma once

// What earlier releases called these types. The project's own code uses today's names.
// Internal: not part of the public interface.

namespace feedermarket::primary {
struct BusPosition;
using Standing = BusPosition;
struct SubnetworkBus;
using Place = SubnetworkBus;
struct FeederSize;
using Outline = FeederSize;
struct Subnetwork;
using Patch = Subnetwork;
struct ConnectionPointResult;
using OutletResult = ConnectionPointResult;
}  // namespace feedermarket::primary

namespace feedermarket::primary::newton {
class BusSubproblem;
using Site = BusSubproblem;
class BarrierUpdate;
using Steering = BarrierUpdate;
}  // namespace feedermarket::primary::newton

namespace feedermarket::detection {
struct Calibration;
using Experience = Calibration;
}  // namespace feedermarket::detection

namespace feedermarket::mitigation {
class IncidentManager;
using Guard = IncidentManager;
}  // namespace feedermarket::mitigation
