#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <utility>
#include <vector>

#include "coordinator/plant/edge_state.hpp"
#include "coordinator/scenario/power_system.hpp"

namespace feedermarket {

/// The frequency of a system that turns as one mass, with its governors and relays: docs/methods/grid-edge.md.
class SystemFrequency {
 public:
  /// The system outlives it.
  explicit SystemFrequency(const PowerSystem& system);

  double now_s() const { return now_s_; }
  double frequency_pu() const { return 1 + deviation_pu_; }
  double hz() const { return system_.nominal_hz * frequency_pu(); }
  /// Over the last step.
  double hz_per_s() const { return hz_per_s_; }
  /// The share of all load that the relays have shed.
  double shed_share() const { return totals_.shed_share; }
  const FrequencyTotals& totals() const { return totals_; }

  /// Makes one step towards this time, with the system's load so far above that of the start.
  void step(double until_s, double load_change_mw);
  /// Those since the last call, and one of this moment.
  std::vector<FrequencySample> take_samples();

 private:
  struct Governor {
    double valve_mw = 0;
    double lagged_mw = 0;
  };

  /// Returns what the machines give beyond their first output.
  double move_governors(double step_s);
  void move_relays();
  void record();

  const PowerSystem& system_;
  double inertia_mws_ = 0;        ///< 2 H S
  double damping_mw_per_pu_ = 0;  ///< D S
  double loss_factor_ = 1;
  std::vector<Governor> governors_;
  std::vector<std::optional<double>> below_since_s_;  ///< by stage

  double now_s_ = 0;
  double deviation_pu_ = 0;
  double hz_per_s_ = 0;
  double secondary_pu_ = 0;  ///< by which secondary control has shifted the governors' reference
  FrequencyTotals totals_;
  std::vector<FrequencySample> samples_;
  std::optional<FrequencySample> last_sample_;
};

}  // namespace feedermarket
