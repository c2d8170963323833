#pragma once

// What earlier releases called these types. The project's own code uses today's names.
// Internal: not part of the public interface.

namespace feedermarket {
class Scheduler;
using Conductor = Scheduler;
class ForkServerLink;
using NurseryLink = ForkServerLink;
struct ConnectedDevice;
using Fitting = ConnectedDevice;
class ActualMultipliers;
using Truth = ActualMultipliers;
}  // namespace feedermarket
