#pragma once

#include <cstdint>
#include <optional>
#include <vector>
#include "grid/network/phases/matrix.hpp"

namespace feedermarket::phases {

/// The screen of a cable, as one conductor around its core.
struct Screen {
  double ohm_per_m = 0, gmr_m = 0, radius_m = 0;
  int strands = 0;  ///< 0 for a tape
  double farad_per_m = 0;
};

struct Wire {
  double x_m = 0, height_m = 0;
  double dc_ohm_per_m = 0, ac_ohm_per_m = 0, gmr_m = 0, radius_m = 0;
  std::optional<Screen> screen;
};

enum class EarthModel : std::uint8_t { kCarson, kFullCarson, kDeri };

struct LineConstants {
  Matrix ohm_per_m, siemens_per_m;
};

/// Of the first `kept` wires, with the others and all screens at the potential of the earth. Nothing if the wires'
/// places give no finite values.
std::optional<LineConstants> line_constants(const std::vector<Wire>& wires, std::size_t kept, double frequency_hz,
                                            EarthModel model, double earth_ohm_m);

}  // namespace feedermarket::phases
