#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "agents/agent_id.hpp"
#include "grid/network/feeder_description.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// A tripped inverter waits for so long at a normal voltage and frequency, and then ramps up.
inline constexpr double kReturnDelayS = 300;
inline constexpr double kReturnRampS = 300;

/// Straight lines between its points, and level beyond them. Empty for a function that is off.
struct InverterCurve {
  std::vector<std::pair<double, double>> points;

  double at(double x) const;
};

/// A limit beyond which an inverter trips after a time. Frequencies are in pu of the nominal one.
struct TripLimit {
  enum class Kind : std::uint8_t { kOverVoltage, kUnderVoltage, kOverFrequency, kUnderFrequency };

  Kind kind = Kind::kOverVoltage;
  double limit_pu = 0;
  double after_s = 0;
};
std::string_view name(TripLimit::Kind kind);

/// The functions of an inverter under IEEE 1547-2018.
struct InverterSettings {
  InverterCurve volt_var;         ///< a share of the kVA rating, by voltage
  InverterCurve volt_watt;        ///< the most that it gives, as a share of the kW rating
  InverterCurve frequency_droop;  ///< what it gives more, as such a share, by frequency in pu
  std::vector<TripLimit> trips;
  bool ceases_momentarily = false;  ///< as in category III
  // These two are for the controls of an OpenDSS file.
  bool vars_follow_headroom = false;  ///< `volt_var` is a share of what the active power leaves of the rating
  bool watts_first = false;
};

/// What an attack changes of some inverters' settings.
struct InverterFault {
  std::vector<AgentId> smas;  ///< empty for all that have such an inverter
  std::optional<InverterCurve> volt_var;
  std::optional<InverterCurve> volt_watt;
  std::optional<InverterCurve> frequency_droop;
  /// Volt-var swings between its limits within this width, around the voltage at the attack's start.
  std::optional<double> squeeze_pu;
  std::vector<TripLimit> trips;  ///< each in place of all of its kind
  Location where;

  void apply(InverterSettings& settings, double first_v_pu) const;
};

/// The entry's `inverter`. Null if it has none.
std::shared_ptr<const InverterSettings> read_inverter_settings(const Settings& entry);
/// Those of the feeder file's controls. Null if it has none.
std::shared_ptr<const InverterSettings> inverter_settings_of(const FeederDevice& device);
/// All but its SMAs.
InverterFault read_inverter_fault(const Settings& entry);

}  // namespace feedermarket
