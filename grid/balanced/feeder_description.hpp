#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "grid/balanced/feeder.hpp"

namespace feedermarket {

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
};

struct FeederFile {
  Feeder feeder;
  std::vector<std::string> notes;                 ///< what was approximated or left out
  std::vector<std::optional<Point>> coordinates;  ///< by bus; empty when the file has none
  std::vector<FeederDevice> devices;
  std::vector<std::filesystem::path> included;  ///< the other files that were read
};

}  // namespace feedermarket
