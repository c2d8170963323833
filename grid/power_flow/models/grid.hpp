#pragma once

// Internal: not part of the public interface.

#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/power_flow/models/three_phase.hpp"
#include "grid/topology/topology.hpp"

namespace feedermarket {

/// What a participant in the market injects at its rated voltage. A balanced bus has the one connection point 0.
struct PointInjection {
  BusIndex bus = 0;
  std::uint32_t connection_point = 0;
  Power power;
};

/// Of a closed branch that has a rating.
struct BranchLoading {
  double carried_mva = 0;
  double limit_mva = 0;
};

/// What a grid-forming source gives beyond the injections at its bus, to hold its island's voltage.
struct FormedSupply {
  BusIndex bus = 0;
  Power power;
};

struct GridSolution {
  bool converged = false;  ///< when false, only `trouble` means anything
  std::string trouble;     ///< why not, if that is known
  Power import;
  double loss_mw = 0;
  double non_market_mw = 0;           ///< what the devices outside the market inject
  std::vector<double> v_pu;           ///< by bus: the mean of its phases, and 0 where it is not energised
  std::vector<NodeVoltage> voltages;  ///< at the energised buses. A balanced bus has one, with the phase 0
  std::vector<BranchLoading> loadings;
  /// These two are 0 in the balanced model.
  double unbalance = 0;
  std::array<double, 3> phase_import_mw{};
  /// For each injection at an energised bus, in order. Empty if no connection point follows the voltage.
  std::vector<VoltageFactors> voltage_factors;
  std::vector<FormedSupply> formed;  ///< in the order of their buses
};

/// The clock of a grid's controls, and by how much their setpoints are falsified.
struct ControlSettings {
  using Shift = std::pair<std::size_t, double>;  ///< a control's position in the circuit, and a value in its own unit

  double elapsed_s = 0;
  std::vector<Shift> regulators;
  std::vector<Shift> capacitors;
};

/// What a grid's controls have done.
struct ControlMoves {
  struct Move {
    std::string kind;  ///< `hunting`, `tap-change` or `capacitor-switched`
    std::string control;
    std::string detail;
    double time_s = 0;
  };

  std::vector<Move> moves;
  std::vector<BusIndex> changed_buses;  ///< those whose sections have changed
  double import_change_mw = 0;          ///< that the moves have brought
};

/// A feeder with one substation as it really behaves, in either model. It lives as long as a run.
class Grid {
 public:
  virtual ~Grid() = default;

  const GridNetwork& network() const { return network_; }
  const Topology& topology() const { return topology_; }

  /// All three derive the topology anew. The next power flow is that of the energised islands.
  void set_status(BranchId branch, BranchStatus status);
  void set_status(BusIndex bus, BusStatus status);
  /// Takes all statuses and sources of a copy of network(). No island may have two sources.
  void switch_to(GridNetwork network);

  /// Whether every conductor of this connection point has a voltage.
  virtual bool is_live(BusIndex bus, std::uint32_t /*connection_point*/) const { return topology_.is_energised(bus); }

  /// Gives the loads that have lost a phase their powers at rated voltage, until the next switching. What they really
  /// draw counts as a loss. Those in an island are shed, and are left out.
  virtual void set_loads_on_lost_phases(const std::vector<PointInjection>& /*loads*/) {}

  /// For the next power flows, as the feeder's `v_set_pu` at bus 0 gives it for the first.
  virtual void set_slack_voltage(double v_pu) = 0;

  /// The AC power flow. An injection at a bus that is not energised is left out.
  GridSolution solve(std::vector<PointInjection> injections);

  /// Of an energised bus, in the last solution.
  virtual std::vector<BusPhasor> phasors(BusIndex bus) const = 0;

  /// Lets the regulators and capacitors act on the last solution at once. Throws phases::Unsolvable.
  virtual ControlMoves let_controls_act(const ControlSettings& /*settings*/) { return {}; }

  /// In its place, for controls that wait out their delays: shows them the last solution, which holds from this time
  /// on. Returns whether any of them is waiting to act.
  virtual bool show_controls(const ControlSettings& /*settings*/, double /*time_s*/) { return false; }
  /// Lets them act, each at its own time, while the injections stay those of the last solution. Throws
  /// phases::Unsolvable.
  virtual ControlMoves run_controls_until(double /*time_s*/) { return {}; }
  /// The buses of the generators that hold a voltage, if the last solution has changed their reactive power.
  virtual std::vector<BusIndex> buses_with_new_output() const { return {}; }
  /// The circuit, for a market that models every conductor. Null in the balanced model.
  virtual ThreePhaseGrid* circuit() { return nullptr; }
  /// For that market: the bus's section with today's taps and capacitors, and with the switches as the file has them.
  virtual phases::Section section_as_read(BusIndex /*bus*/) { return {}; }

 protected:
  explicit Grid(GridNetwork network) : network_(std::move(network)), topology_(derive_topology(network_)) {}

 private:
  /// Brings the model into line with network() and topology().
  virtual void follow_topology() = 0;
  /// There is a source, and the buses of all the injections are energised.
  virtual GridSolution solve_energised(const std::vector<PointInjection>& injections) = 0;

  GridNetwork network_;
  Topology topology_;
};

/// The grid of a feeder as its file was read: in three phases if there is a `tree`, and otherwise by `model`. The
/// feeder outlives the grid.
std::unique_ptr<Grid> make_grid(GridModel model, const Feeder& feeder, FeederBranches branches,
                                std::shared_ptr<const phases::Tree> tree);

/// `solver` serves until something is switched, and from then on one that `model` makes.
std::unique_ptr<Grid> make_radial_grid(GridModel model, const Feeder& feeder, FeederBranches branches,
                                       std::shared_ptr<PhysicalGrid> solver);
/// `branches` are empty unless the circuit was made from a balanced file.
std::unique_ptr<Grid> make_circuit_grid(const Feeder& feeder, const FeederBranches& branches,
                                        std::shared_ptr<ThreePhaseGrid> circuit);

}  // namespace feedermarket
