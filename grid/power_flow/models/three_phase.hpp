#pragma once

#include <array>
#include <map>
#include "compat/names/plain_name.hpp"
#include "grid/power_flow/models/grid_model.hpp"
#include "grid/power_flow/tree/tree.hpp"

namespace feedermarket {

/// An injection at each connection point of each bus.
using ConnectionPointPowers = std::vector<std::vector<Power>>;

struct NodeVoltage {
  BusIndex bus = 0;
  int phase = 0;
  double v_pu = 0;
};

/// One phase of a bus as a phasor measurement unit sees it. A balanced bus has the one phase 0.
struct BusPhasor {
  int phase = 0;
  double v_pu = 0;
  double angle_deg = 0;
  Power inflow;  ///< from the line above, at the bus's end; at the substation, the import
};

/// A circuit with its connection points and its controls. Its controls stand still until they are asked to act.
class ThreePhaseGrid final : public PhysicalGrid {
 public:
  explicit ThreePhaseGrid(std::shared_ptr<const phases::Tree> tree);

  /// Each injection goes to the first connection point of its bus.
  PowerFlow solve(const std::vector<Power>& injections) override;
  /// The injections are at rated voltage, and those of the result are real.
  /// A bus's voltage is the mean of its phases. Inflows and angles are not filled in.
  PowerFlow solve(const ConnectionPointPowers& injections);
  ConnectionPointPowers no_injections() const;
  /// Makes the next solution start from the voltages at which the connection points really inject these. Where a load
  /// jumps at the edge of its model, the power flow can have a solution on either side.
  void start_from(const ConnectionPointPowers& real_injections);
  /// Why the last solution failed.
  const std::string& trouble() const { return trouble_; }

  // These tell of the last solution.
  std::vector<NodeVoltage> voltages() const;
  std::vector<BusPhasor> phasors(BusIndex bus) const;
  /// The largest current into the bus, as the power of all its phases at their base voltage.
  double carried_mva(BusIndex bus) const;
  /// The largest negative sequence of any bus's voltages, as a share of the positive.
  double unbalance() const;
  std::array<double, 3> import_mw() const;
  /// What the non-market devices inject, which follows their voltages.
  double non_market_devices_mw() const;

  /// Whether the power at any connection point follows the voltage.
  bool has_voltage_dependence() const { return has_voltage_dependence_; }
  VoltageFactors voltage_factors(BusIndex bus, std::uint32_t connection_point) const;

  /// For its controls to act on.
  phases::Flow& flow() { return flow_; }
  /// For the settings of its controls, and the hour.
  phases::Circuit& circuit() { return flow_.circuit(); }
  /// After branches of circuit() have been opened, closed or added.
  void reconnect();
  /// Until the next reconnect(), this connection point has lost a phase and is as `point` says. What it draws then
  /// counts as a loss.
  void lose_phase(BusIndex bus, std::uint32_t connection_point, const phases::ConnectionPoint& point);
  /// As it was at the start.
  const phases::Tree& tree() const { return *tree_; }
  struct Moves {
    std::vector<BusIndex> rewired;  ///< buses whose sections have changed
    FEEDERMARKET_PLAIN_NAME(changed_buses, rewired)
    std::vector<std::string> hunting;
  };
  /// After a solution. Throws phases::Unsolvable.
  Moves let_controls_act();
  phases::Section section(BusIndex bus) const { return section_of(*tree_, flow_.circuit(), bus); }
  /// Leaves that tree's taps, capacitors and base case as they are here.
  void keep_in(phases::Tree& tree) const;

  // Names of earlier releases.
  double appliances_mw() const { return non_market_devices_mw(); }

 private:
  /// A phase that has a voltage.
  struct LiveNode {
    phases::Node node = 0;
    BusIndex bus = 0;
    int phase = 0;
  };

  /// From the bus's node into the link above it.
  phases::Complex amps_into_link(BusIndex bus, phases::Node node) const;

  std::shared_ptr<const phases::Tree> tree_;
  phases::Flow flow_;
  std::string trouble_;
  std::vector<LiveNode> live_nodes_;       ///< bus by bus
  std::vector<int> phase_counts_;          ///< by bus
  std::vector<std::size_t> first_points_;  ///< by bus: its first connection point among the circuit's devices
  std::vector<VoltageFactors> factors_;    ///< by device, in the last solution
  bool has_voltage_dependence_ = false;
  std::map<std::size_t, phases::Device> with_lost_phase_;  ///< those devices as they were before, by position
};

// Names of earlier releases.
using OutletPowers = ConnectionPointPowers;

}  // namespace feedermarket
