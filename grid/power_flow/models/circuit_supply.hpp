#pragma once

// Internal: not part of the public interface.

#include <map>
#include <utility>
#include <vector>

#include "grid/power_flow/models/grid.hpp"
#include "grid/topology/island_sections.hpp"

namespace feedermarket {

/// Which sources feed a three-phase circuit after a switching, and which of its nodes they reach.
class CircuitSupply {
 public:
  /// The feeder and the grid outlive it. `branches` are empty unless the circuit was made from a balanced file.
  CircuitSupply(const Feeder& feeder, FeederBranches branches, ThreePhaseGrid& grid)
      : feeder_(feeder), branches_(std::move(branches)), grid_(grid) {}

  /// Once the circuit's branches are as the network says: connects its sources and capacitors and no others, and blocks
  /// the controls that cannot work now.
  void follow(const GridNetwork& network, const Topology& topology);

  /// These three are for an energised bus.
  bool has_phase(BusIndex bus, int phase) const;
  bool is_live(BusIndex bus, std::uint32_t connection_point) const;
  bool draws_on_lost_phase(BusIndex bus, std::uint32_t connection_point) const;
  bool has_lost_phases() const { return !with_lost_phases_.empty(); }
  /// In the last solution.
  std::vector<FormedSupply> formed() const;

 private:
  std::size_t add_source(BusIndex bus, phases::PhaseSet held);
  void connect_sources(const GridNetwork& network);
  void connect_capacitors(const GridNetwork& network);
  void find_lost_phases(const GridNetwork& network, const IslandTree& island);
  void block_controls(const Topology& topology);
  void keep_loads_on_lost_phases();

  const Feeder& feeder_;
  FeederBranches branches_;
  ThreePhaseGrid& grid_;
  std::map<std::size_t, phases::Matrix> switched_out_;  ///< the admittances that these banks had, by branch
  std::map<BusIndex, std::size_t> source_branches_;     ///< of every bus that has formed an island
  std::vector<BusIndex> forming_;
  std::map<BusIndex, phases::Section> with_lost_phases_;
  // Both are made when they are first needed.
  std::vector<phases::Section> sections_;
  std::vector<phases::TwoPort> ties_;
};

/// What the grid-forming source at this bus gives in the circuit's last solution, or without one the substation.
Power supply_of(ThreePhaseGrid& grid, std::optional<BusIndex> former);

}  // namespace feedermarket
