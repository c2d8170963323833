#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <optional>
#include <vector>

#include "agents/devices/device.hpp"
#include "coordinator/scenario/inverter_settings.hpp"

namespace feedermarket {

/// What an inverter measures at its terminals.
struct Terminals {
  double lowest_pu = 1;
  double mean_pu = 1;
  double highest_pu = 1;
  double frequency_pu = 1;
};

/// The functions of one inverter over time: docs/methods/grid-edge.md.
class Inverter {
 public:
  /// A trip, or without a cause a return to service.
  struct Change {
    double time_s = 0;
    std::optional<TripLimit::Kind> cause;
  };

  /// The device outlives it.
  Inverter(const Device& device, std::shared_ptr<const InverterSettings> settings);

  const std::shared_ptr<const InverterSettings>& settings() const { return settings_; }
  void set_settings(std::shared_ptr<const InverterSettings> settings);
  const Terminals& terminals() const { return terminals_; }
  /// These hold from the time to which it has run. `output_mw` is what it injects.
  void measure(const Terminals& terminals, double output_mw);
  /// Adds its trips and returns on the way.
  void run_until(double time_s, std::vector<Change>& changes);

  bool is_tripped() const { return is_tripped_; }
  InverterLimits limits() const;
  double droop_mw() const;
  /// When the grid should next be solved for its sake. Infinite if it is at rest.
  double next_look_s() const;

 private:
  /// The values that its three functions are on their way to.
  struct Targets {
    double var_share = 0;
    double watt_share = 1;
    double droop_share = 0;
  };

  bool is_energising() const { return !is_tripped_ && !has_ceased_; }
  bool is_beyond(const TripLimit& limit) const;
  bool may_return() const;
  void start_timers();
  std::optional<Change> next_change() const;
  void approach_targets(double elapsed_s);

  const Device* device_;
  std::shared_ptr<const InverterSettings> settings_;
  Terminals terminals_;
  Targets targets_;
  double output_mw_ = 0;
  double undisturbed_mw_ = 0;  ///< its output when the frequency left the dead band
  double now_s_ = 0;
  bool has_measured_ = false;

  double var_share_ = 0;
  double watt_share_ = 1;
  double droop_share_ = 0;
  bool has_ceased_ = false;
  bool has_jumped_ = false;  ///< its output has changed at once, and the grid has not been solved since
  bool is_tripped_ = false;
  std::vector<std::optional<double>> beyond_since_s_;  ///< by trip limit
  std::optional<double> normal_since_s_;               ///< while it is tripped
  std::optional<double> returned_s_;                   ///< while it ramps up
};

}  // namespace feedermarket
