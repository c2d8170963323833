#pragma once

// What earlier releases called these types. The project's own code uses today's names.
// Internal: not part of the public interface.

namespace feedermarket {
struct SmoArea;
using Ward = SmoArea;
class AreaCache;
using Atlas = AreaCache;
struct BusData;
using Lot = BusData;
class FeederModel;
using District = FeederModel;
struct AgentRoster;
using Cast = AgentRoster;
struct ProfileMultipliers;
using Weather = ProfileMultipliers;
struct TrackingError;
using Habit = TrackingError;
struct TreePosition;
using Seat = TreePosition;
class ClearingTimers;
using Agenda = ClearingTimers;
}  // namespace feedermarket

namespace feedermarket::step {
struct TapUpdate;
using Rewire = TapUpdate;
}  // namespace feedermarket::step

namespace feedermarket::record {
struct MailArrival;
using Doorbell = MailArrival;
}  // namespace feedermarket::record

namespace feedermarket::wire {
class SocketPairEnd;
using Cord = SocketPairEnd;
struct ForkRequest;
using Birth = ForkRequest;
}  // namespace feedermarket::wire

namespace feedermarket::comms {}

namespace feedermarket::network {
using namespace comms;
}  // namespace feedermarket::network
