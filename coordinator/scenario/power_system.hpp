#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <string>
#include <vector>

#include "support/yaml/settings.hpp"

namespace feedermarket {

/// A synchronous machine with a TGOV1 governor. Inertia, damping and droop are on its own rating.
struct Machine {
  double mva = 0;
  double p_mw = 0;
  Range limits_mw;
  double inertia_s = 0;
  double damping = 0;
  double droop = 0;
  double valve_s = 0;  ///< T1
  double lead_s = 0;   ///< T2
  double lag_s = 0;    ///< T3
};

/// Below this frequency, this share of all load has been shed in all.
struct SheddingStage {
  double hz = 0;
  double share = 0;
  double delay_s = 0;
};

/// The transmission system on which copies of the feeder stand.
struct PowerSystem {
  std::vector<Machine> machines;
  double load_mw = 0;  ///< with that of the copies
  double copies = 1;
  double nominal_hz = 60;
  bool has_secondary_control = true;
  std::vector<SheddingStage> stages;  ///< by falling frequency
};

/// The scenario's `system`, if it has one.
std::optional<PowerSystem> read_power_system(const Settings& file, std::vector<std::string>& notes);

}  // namespace feedermarket
