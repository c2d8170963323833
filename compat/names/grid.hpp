#pragma once

// What earlier releases called these types. The project's own code uses today's names.
// Internal: not part of the public interface.

namespace feedermarket::phases {
struct TreeBus;
using Stop = TreeBus;
struct ConnectionPoint;
using Outlet = ConnectionPoint;
struct NonMarketDevice;
using Appliance = NonMarketDevice;
}  // namespace feedermarket::phases
