#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "grid/network/feeder.hpp"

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
};

/// All that joins two buses in parallel, switched as one.
struct NetworkBranch {
  BusIndex from = 0;
  BusIndex to = 0;
  BranchStatus status = BranchStatus::kClosed;
};

/// What is connected to what, without any electrical data. Buses have the indices of the feeder as it was read.
struct GridNetwork {
  std::vector<NetworkBus> buses;
  std::vector<NetworkBranch> branches;

  /// The buses of a feeder, and as branches the line above each, in the order of the buses.
  static GridNetwork of(const Feeder& feeder);

  /// Whether it is closed, and both of its buses are in service.
  bool conducts(BranchId id) const;
  /// The first branch between the two buses, in either direction.
  std::optional<BranchId> find(BusIndex one, BusIndex other) const;
  /// Such as `13-152`.
  std::string name(BranchId id) const;
};

}  // namespace feedermarket
