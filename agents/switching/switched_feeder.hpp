#pragma once

// Internal: not part of the public interface.

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "agents/setup.hpp"
#include "grid/topology/island_sections.hpp"

namespace feedermarket {

/// The market of the buses that one source feeds.
struct IslandMarket {
  IslandTree tree;
  bool has_substation = false;
  std::vector<AgentId> smos;  ///< by their rank here, the nearest to the source first
  /// With the tree's positions as its buses, and the SMOs numbered by that rank. Null if there is no SMO.
  std::unique_ptr<const FeederModel> model;
  bool has_lost_phases = false;

  /// Where its source is, unless that is the substation.
  std::optional<BusIndex> former() const { return has_substation ? std::nullopt : std::optional(tree.source()); }
  std::size_t rank_of(AgentId smo) const;
  /// As the model has it, but with the SMOs' own ids.
  SmoArea area(AgentId smo) const;
};

/// A feeder's public data for one state of its switches and sources.
class SwitchedFeeder {
 public:
  /// The model must have its switching data. Agents in one process that know the same state share one result.
  static std::shared_ptr<const SwitchedFeeder> of(const std::shared_ptr<const FeederModel>& as_read,
                                                  const Abnormal& abnormal);
  SwitchedFeeder(std::shared_ptr<const FeederModel> as_read, Abnormal abnormal);

  const FeederModel& as_read() const { return *as_read_; }
  const SwitchingData& data() const { return as_read_->switching(); }
  const Abnormal& abnormal() const { return abnormal_; }
  const GridNetwork& network() const { return network_; }
  const std::vector<IslandMarket>& islands() const { return islands_; }
  /// Null if no source feeds the bus.
  const IslandMarket* island_of(BusIndex bus) const;
  /// That of the grid-forming source at this bus, or without one the substation's. Null if there is none.
  const IslandMarket* island_fed_by(std::optional<BusIndex> former) const;

  /// The sections of an island that differ from its model's once the feeder has these sections in place of its own, by
  /// position.
  std::map<BusIndex, phases::Section> changed_sections(const IslandMarket& island,
                                                       const std::map<BusIndex, phases::Section>& updated) const;

 private:
  IslandMarket market_at(BusIndex source) const;
  void add_sections(IslandMarket& island, PublicData& local) const;

  std::shared_ptr<const FeederModel> as_read_;
  Abnormal abnormal_;
  GridNetwork network_;
  std::vector<IslandMarket> islands_;
};

}  // namespace feedermarket
