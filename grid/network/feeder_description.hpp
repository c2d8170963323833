#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <functional>
#include <memory>
#include "grid/network/feeder.hpp"
#include "grid/network/feeder_branches.hpp"
#include "support/error.hpp"

namespace feedermarket {

namespace phases {
struct Tree;
}

struct Point {
  double x = 0, y = 0;
};

/// A PV system or a store that the feeder file describes, and that a market can dispatch.
struct FeederDevice {
  enum class Kind : std::uint8_t { kPv, kBattery };
  Kind kind = Kind::kPv;
  BusIndex bus = 0;
  Power output;  ///< as the file has it, which is also counted in the bus's `generation`
  double rating_mw = 0;
  double inverter_mva = 0;
  double energy_mwh = 0, stored_mwh = 0, round_trip_efficiency = 1;  ///< of a store
  std::size_t part = 0;                                              ///< among the devices of a three-phase circuit
};

/// Multipliers that the feeder file holds, at hours counted from the start of a day or a year.
struct FeederShape {
  std::vector<double> hours, values;  ///< each value holds until its hour
};

struct FeederFile {
  Feeder feeder;
  std::vector<std::string> notes;                 ///< what was approximated or left out
  std::vector<std::optional<Point>> coordinates;  ///< by bus; empty when the file has none
  std::vector<FeederDevice> devices;
  std::vector<std::filesystem::path> included;  ///< the other files that were read
  /// Of a feeder read in three phases, whose buses are this tree's buses.
  std::shared_ptr<phases::Tree> tree;
  /// Reads the load shape of this name, or throws InputError at that place. Empty for a format without shapes.
  std::function<FeederShape(const std::string& name, const Location& where)> shape;
  /// The files of numbers read so far for shapes and curves, which `shape` adds to. Null for a format without them.
  std::shared_ptr<const std::set<std::filesystem::path>> data_files;
  FeederBranches branches;  ///< empty for a script read in three phases, whose tree has its own
};

}  // namespace feedermarket
