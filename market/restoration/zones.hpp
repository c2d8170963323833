#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <limits>
#include <vector>

#include "market/restoration/problem.hpp"

namespace feedermarket::restoration {

using ZoneIndex = std::uint32_t;
/// A position in Zones::switches.
using SwitchIndex = std::uint32_t;
inline constexpr SwitchIndex kNoSwitch = std::numeric_limits<SwitchIndex>::max();

/// Loads, and the grid-forming sources among them.
struct Loads {
  double value_usd_per_h = 0;
  double load_mw = 0;
  double source_mw = 0;

  Loads& operator+=(const Loads& more);
  /// What their own sources can supply of them as an island. It counts for a little less than the substation's supply,
  /// which cannot run out.
  double held_usd_per_h() const;
};

/// Buses that no operable switch can part.
struct Zone {
  Loads loads;
  std::vector<SwitchIndex> switches;
};

struct ZoneSwitch {
  BranchId branch{};
  ZoneIndex from = 0;
  ZoneIndex to = 0;

  ZoneIndex other_end(ZoneIndex end) const { return end == from ? to : from; }
};

/// The feeder as the search sees it. Zone 0 has the substation.
struct Zones {
  explicit Zones(const Problem& problem);

  std::vector<Zone> all;
  std::vector<ZoneSwitch> switches;
  std::vector<ZoneIndex> of_bus;
};

}  // namespace feedermarket::restoration
