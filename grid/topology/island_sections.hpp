#pragma once

// Internal: not part of the public interface.

#include <functional>
#include <vector>

#include "grid/network/phases/two_port.hpp"
#include "grid/topology/island.hpp"

namespace feedermarket::phases {

/// The impedance behind which a grid-forming source holds its voltages.
inline constexpr Complex kIslandSourceImpedancePu{0, 1e-6};

/// Makes the sections of an island from those of the feeder as it was read. All that it is given outlives it.
class IslandSections {
 public:
  using SectionAsRead = std::function<const Section&(BusIndex bus)>;

  /// `ties` follow the ties among the network's branches.
  IslandSections(const Feeder& as_read, SectionAsRead section_as_read, const std::vector<TwoPort>& ties,
                 const GridNetwork& network, const IslandTree& tree);

  /// By position. A phase that the source does not reach has the number 0, and a connection point on it has no legs. In
  /// the substation's supply it has `lost_legs` in their place.
  std::vector<Section> all() const;
  /// One of those, with the taps, capacitors and non-market generation that the sections as read have now.
  Section refreshed(Section section, BusIndex position) const;

 private:
  /// From the branch's `from` to its `to`.
  TwoPort port_of(BranchId branch) const;
  TwoPort port_above(BusIndex position) const;
  Section source_section() const;
  void add_loops(std::vector<Section>& sections) const;

  const Feeder& as_read_;
  SectionAsRead section_as_read_;
  const std::vector<TwoPort>& ties_;
  const GridNetwork& network_;
  const IslandTree& tree_;
};

/// Whether a section of an island has lost a phase that it had as read.
bool has_lost_phase(const Section& in_island, const Section& as_read);

}  // namespace feedermarket::phases
