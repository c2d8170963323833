#pragma once

#include "grid/balanced/feeder.hpp"
#include "grid/flow/flow.hpp"
#include "grid/phases/section.hpp"

namespace feedermarket::phases {

/// A bus that the source reaches. Branches and devices go by their positions in the circuit.
struct Stop {
  std::uint32_t bus = 0;
  BusIndex parent = kNoBus;
  std::vector<BusIndex> children;
  std::vector<Node> nodes, above;  ///< its own that are energised, and those of the parent's that its link touches
  std::vector<std::size_t> link, shunts;
  std::vector<std::size_t> appliances;
  std::vector<Outlet> outlets;
  std::vector<Loop> loops_above, loops_met;
  std::vector<std::uint32_t> ties;
  bool limited = false;
};

/// Branches that close a loop.
struct Tie {
  BusIndex from = 0, to = 0;
  std::vector<std::size_t> branches;
  std::vector<Node> from_nodes, to_nodes;
};

/// A circuit hung from its first source, breadth first. At first every device is an appliance.
struct Tree {
  Circuit circuit;
  std::vector<Complex> volts, idle_volts;  ///< by node
  std::vector<double> base_volts;
  std::vector<Stop> stops;
  std::vector<BusIndex> positions;  ///< by the circuit's bus; kNoBus if the source does not reach it
  std::vector<Tie> ties;
  /// Of each transformer among three buses or more: the line that stands for its further winding, and the transformer.
  std::vector<std::pair<std::size_t, std::size_t>> jumpers;

  /// 0 unless it is a phase that has a voltage.
  int phase(Node node) const;
  PhaseSet phases(BusIndex stop) const;
  /// Those that have a voltage.
  std::vector<Leg> live_legs(const Device& device) const;
  std::vector<Leg> local_legs(BusIndex stop, const std::vector<Leg>& legs) const;
  /// Finds or adds it.
  std::uint32_t outlet(BusIndex stop, std::vector<Leg> local_legs);
  /// On this phase, or for 0 on all that the bus has: to the ground if the bus has one, or else between phases.
  std::uint32_t outlet_on(BusIndex stop, int phase);
  PhaseSet phases(BusIndex stop, std::uint32_t outlet) const;
  /// The most ties that have one end behind the same line.
  std::size_t most_loops_on_a_line() const;
};

/// The flow must be solved.
Tree hang(const Flow& flow, std::vector<Complex> idle_volts);

std::vector<Conductor> conductors_of(const Tree& tree, BusIndex stop);
Link link_of(const Tree& tree, const Circuit& now, BusIndex stop);
Matrix shunt_of(const Tree& tree, const Circuit& now, BusIndex stop);
/// With the taps and capacitors of `now`, a later state of the tree's circuit.
Section section_of(const Tree& tree, const Circuit& now, BusIndex stop);
std::vector<Section> sections_of(const Tree& tree);

/// Each stop as a balanced bus without load or generation, and without the ties. The first has the source's impedance.
std::vector<Bus> balanced_buses(const Tree& tree);
/// Whether no winding gives the stop a path to the ground.
bool floats(const Tree& tree, BusIndex stop);
/// Three equal and uncoupled phases of this feeder, which has one substation. Its stops follow its buses.
Tree symmetric_tree(const Feeder& feeder);

}  // namespace feedermarket::phases
