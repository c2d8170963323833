#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <vector>

#include "grid/power.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// Of all inverters with functions of their own, at one moment.
struct InverterTotals {
  Power output;
  Range v_pu;
  int tripped = 0;
};

struct FrequencySample {
  double time_s = 0;
  double hz = 0;
};

struct ChargingTotals {
  double delivered_mwh = 0;
  double unmet_mwh = 0;  ///< with what vehicles that are still there can no longer get
};

struct FrequencyTotals {
  Range hz;
  double shed_share = 0;  ///< of the system's load
  double shed_mw = 0;
  bool has_collapsed = false;
};

/// Of the run so far. Each is absent if the scenario has nothing of its kind.
struct EdgeTotals {
  std::optional<ChargingTotals> charging;
  std::optional<double> discomfort_degree_hours;
  std::optional<FrequencyTotals> frequency;
};

/// Vehicles, thermal loads, inverters and the system's frequency, at one look at the grid.
struct EdgeState {
  EdgeTotals totals;
  std::optional<InverterTotals> inverters;
  std::vector<FrequencySample> frequency;  ///< since the last look
};

}  // namespace feedermarket
