#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <utility>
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

/// The name of a shape, and where the feeder file gives it to an element. It is empty if the element has none.
struct ShapeName {
  std::string name;
  Location where;
};

/// A load or a generator of the feeder file. Its power is also counted in its bus's `load` or `generation`.
struct FeederUnit {
  bool generates = false;
  BusIndex bus = 0;
  std::size_t part = 0;  ///< among the devices of a three-phase circuit
  Power power;           ///< drawn by a load, or injected by a generator
  ShapeName shape;
  Power at_multiplier_1;          ///< under a shape of multipliers
  double actual_kvar_per_kw = 0;  ///< under a shape of kW that has no kvar
  double live_share = 1;          ///< of its legs, which `power` and `at_multiplier_1` allow for
  bool is_fixed = false;          ///< it follows no shape and no profile
  bool has_fixed_kvar = false;    ///< its reactive power does not follow its shape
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
  ShapeName shape, temperature_shape;                                ///< of a PV system
  /// What a PV system gives, in MW, at each of these multipliers of its irradiance. They are in order of time.
  /// `celsius` is empty unless its temperature follows a shape.
  std::function<std::vector<double>(const std::vector<double>& sun, const std::vector<double>& celsius)> output_mw;
  /// Of its inverter's controls, by voltage: shares of `inverter_mva` and of `rating_mw`. Empty if it has none.
  std::vector<std::pair<double, double>> volt_var, volt_watt;
  bool vars_follow_headroom = false;  ///< `volt_var` is a share of what the active power leaves of the inverter
  bool watts_first = false;
  double most_mvar = 0;  ///< under `volt_var`
};

/// Multipliers that the feeder file holds, at hours counted from the start of a day or a year.
struct FeederShape {
  /// What the shape does between two hours.
  enum class Course : std::uint8_t { kLaterValue, kStraight, kEarlierValue };
  std::vector<double> hours, values;
  Course course = Course::kLaterValue;
  std::vector<double> reactive_values;  ///< empty if reactive power follows `values`
  bool is_actual = false;               ///< its values are kW and kvar
};

/// What becomes of loads and generators that no line in service joins to the source.
enum class Unreached : std::uint8_t { kRefuse, kLeaveOut };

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
  FeederBranches branches;        ///< empty for a script read in three phases, whose tree has its own
  std::vector<FeederUnit> units;  ///< of an OpenDSS script
  /// As `shape`, for a shape of temperatures.
  std::function<FeederShape(const std::string& name, const Location& where)> temperature_shape;
  std::string note_on_shapes;  ///< the one among `notes` which says that the elements' shapes are not followed
  /// The ends of the closed branches that the file marks as switches.
  std::vector<std::pair<BusIndex, BusIndex>> switches;
};

}  // namespace feedermarket
