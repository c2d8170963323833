#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <vector>

#include "grid/network/grid_network.hpp"

namespace feedermarket {

/// A part of the grid that has two states: a branch, the substation's supply, the grid-forming source at a bus, which
/// counts as on while it holds up an island, or the capacitor banks of that island together.
enum class ElementId : std::uint32_t {};
inline constexpr std::uint32_t kFirstSourceElement = 1U << 31U;
inline constexpr std::uint32_t kFirstCapacitorsElement = 1U << 30U;

constexpr ElementId element_of(BranchId branch) { return static_cast<ElementId>(branch); }
constexpr ElementId source_at(BusIndex bus) { return static_cast<ElementId>(kFirstSourceElement + bus); }
constexpr ElementId capacitors_of(BusIndex former) { return static_cast<ElementId>(kFirstCapacitorsElement + former); }
constexpr bool is_source(ElementId element) { return static_cast<std::uint32_t>(element) >= kFirstSourceElement; }
constexpr BranchId branch_of(ElementId element) { return static_cast<BranchId>(element); }
constexpr BusIndex bus_of_source(ElementId element) {
  return static_cast<std::uint32_t>(element) - kFirstSourceElement;
}
inline constexpr ElementId kSubstationSupply{kFirstSourceElement - 1};

/// The elements that are not in their normal state, ascending.
using Abnormal = std::vector<ElementId>;

/// How often an element has changed its state. After an odd number it is not in its normal one. Of two counts, the
/// higher is the newer, so news of it can come in any order.
struct ChangeCount {
  ElementId element{};
  std::uint32_t count = 0;

  friend bool operator==(ChangeCount, ChangeCount) = default;
};
/// By ascending element. One that has never changed is left out.
using GridChanges = std::vector<ChangeCount>;

/// What is reported to the PMO of one element. False data can make the two flags any number, which counts as 1 from
/// 0.5.
struct ElementState {
  ElementId element{};
  double is_on = 0;          ///< closed, or supplying
  double is_overridden = 0;  ///< something other than its operator holds it so

  friend bool operator==(ElementState, ElementState) = default;
};

namespace step {
/// Operator: what its sensors show of the branches and sources at the buses that it hosts.
struct Switchgear {
  GridChanges changes;
  std::vector<ElementState> states;  ///< of those that it reports to the PMO
  bool is_news = false;              ///< something here has just changed
  bool repeats = false;              ///< it is time to tell the other SMOs again
};
}  // namespace step

namespace mail {
/// SMO to SMO: all changes that it knows of.
struct Changes {
  GridChanges changes;
};
/// SMO to PMO.
struct SwitchStates {
  std::vector<ElementState> states;
  bool is_news = false;
};
/// PMO to the SMO at the switch.
struct SwitchOrder {
  BranchId branch{};
  bool closes = false;
  double valid_until_s = 0;
};
}  // namespace mail

namespace record {
/// SMO: it has set a switch's drive going.
struct SwitchStarted {
  double time_s = 0;
  BranchId branch{};
  bool closes = false;
};
/// SMO: from now on it disconnects this share of each SMA's load, by member. Empty for none.
struct LoadShed {
  std::vector<double> shares;
};
/// PMO: it has made a restoration plan.
struct Planned {
  double time_s = 0;
  std::uint32_t operations = 0;
  bool keeps_limits = false;
  bool is_proven = false;
};
}  // namespace record

}  // namespace feedermarket
