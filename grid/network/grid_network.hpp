#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "grid/network/feeder_branches.hpp"
#include "grid/network/phases/section.hpp"

namespace feedermarket {

/// A position in GridNetwork::branches. Like a bus's index, it stays the same whatever is switched.
enum class BranchId : std::uint32_t {};
constexpr std::size_t index(BranchId id) { return static_cast<std::size_t>(id); }

enum class BranchStatus : std::uint8_t { kOpen, kClosed };
enum class BusStatus : std::uint8_t { kOutOfService, kInService };

struct NetworkBus {
  std::string name;
  bool is_source = false;
  BusStatus status = BusStatus::kInService;
  /// Of a source that is not the substation: the phases whose voltage it holds. A balanced one has all three.
  phases::PhaseSet formed_phases;
  bool has_capacitors = true;  ///< false while its banks are switched out for an island

  bool forms_grid() const { return formed_phases.size() > 0; }
};

/// All that joins two buses in parallel, switched as one.
struct NetworkBranch {
  BusIndex from = 0;
  BusIndex to = 0;
  BranchStatus status = BranchStatus::kClosed;

  BusIndex other_end(BusIndex end) const { return end == from ? to : from; }
};

/// What is connected to what, without any electrical data. Buses have the indices of the feeder as it was read.
struct GridNetwork {
  std::vector<NetworkBus> buses;
  std::vector<NetworkBranch> branches;

  /// The buses of a feeder, and as branches the line above each, in the order of the buses.
  static GridNetwork of(const Feeder& feeder);
  /// The same, followed by the ties.
  static GridNetwork of(const Feeder& feeder, const FeederBranches& balanced);

  /// Whether the transmission system feeds bus 0.
  bool has_substation() const { return buses.front().is_source && !buses.front().forms_grid(); }
  void toggle(BranchId id);
  /// Whether it is closed, and both of its buses are in service.
  bool conducts(BranchId id) const;
  /// The first branch between the two buses, in either direction.
  std::optional<BranchId> find(BusIndex one, BusIndex other) const;
  /// Such as `13-152`.
  std::string name(BranchId id) const;
};

}  // namespace feedermarket
