#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "market/restoration/zones.hpp"

namespace feedermarket::restoration {

/// A switch as the search has it at one node of its tree.
struct SwitchState {
  bool is_closed = false;
  bool is_fixed = false;  ///< it stays so in all that lies below that node
};

/// Which zones have supply under some states of the switches, and how much more could be given it.
class Supply {
 public:
  /// The zones outlive it.
  explicit Supply(const Zones& zones) : zones_(zones) {}

  void find(const std::vector<SwitchState>& states);

  /// From the substation or in an island, whatever the limits.
  double served_usd_per_h() const { return served_usd_per_h_; }
  /// The fewest switches that must still be closed to serve this much. Nothing if no number of them can.
  std::optional<std::size_t> closings_for(double usd_per_h) const;
  /// The open switches that are not fixed, between the substation's supply and other zones.
  const std::vector<SwitchIndex>& boundary() const { return boundary_; }
  /// The switches of one loop that the substation feeds. Empty if there is none.
  std::vector<SwitchIndex> loop() const;
  /// By bus: whether fixed switches alone join it to the substation.
  std::vector<bool> fixed_buses(const std::vector<SwitchState>& states) const;

 private:
  /// Visits the zones that closed switches join to this one.
  Loads visit_group(ZoneIndex first, const std::vector<SwitchState>& states);

  const Zones& zones_;
  std::vector<ZoneIndex> visited_;  ///< in order; those that the substation feeds come first
  std::vector<bool> is_visited_;
  std::vector<SwitchIndex> feeding_;  ///< by zone: the switch by which it was reached
  std::size_t supplied_ = 0;          ///< how many of `visited_` the substation feeds
  SwitchIndex loop_switch_ = kNoSwitch;
  std::vector<SwitchIndex> boundary_;
  std::vector<double> gains_usd_per_h_;  ///< of each group that can be reached, the largest first
  double served_usd_per_h_ = 0;
};

}  // namespace feedermarket::restoration
