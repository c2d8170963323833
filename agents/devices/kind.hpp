#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "agents/devices/device.hpp"
#include "support/seam.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// What a device's defaults depend on.
struct DeviceDefaults {
  double primary_period_s = 300;
  double usual_price_usd_per_mwh = 0;  ///< at the start; stored or deferred energy is valued at it
  TrackingError habit;
  FEEDERMARKET_PLAIN_NAME(tracking_error, habit)
  bool follows_usual_price = false;  ///< as that price moves during the run
  double response_s = 0;
};

/// Reads one number of a device, from a scenario or from a table's row. Without a fallback the key is required.
using ReadNumber = std::function<double(std::string_view key, Range range, std::optional<double> fallback)>;

inline constexpr Range kDeviceSizeKw{1e-3, 1e7};
inline constexpr Range kDeviceShare{0, 1};

/// All that decides what a device can do at one moment.
struct DeviceSituation {
  const Device& device;
  ProfileMultipliers multipliers;
  const Condition& condition;
  const DeviceState& state;
};

/// Everything that the program knows of one kind of device.
struct DeviceKind {
  std::string_view gain_column;  ///< in impact.csv
  std::string_view other_name;   ///< also accepted in scenarios
  /// Those that read() asks for. Each is also a column of the population's table.
  std::vector<std::string_view> keys;

  bool is_load = false;      ///< its baseline is its rating times the load profile
  bool follows_sun = false;  ///< its largest output is its rating times the PV profile
  bool has_own_cost = true;  ///< it takes the key `cost_usd_per_mwh`

  /// The device with this rating and its default costs. The caller sets its kind, and reads the keys of the costs.
  Device (*read)(double rating_mw, const ReadNumber& number, const DeviceDefaults& defaults) = nullptr;
  /// Its baseline, its limits and its linear cost. The caller adds the slope.
  primary::Block (*limits)(const DeviceSituation& situation) = nullptr;
  /// For a kind that stores or defers energy: the rate at which DeviceState::stored_mwh grows at this injection.
  double (*storing_mw)(const DeviceSituation& situation, double injection_mw) = nullptr;
  /// For a kind that is no load: whether an SMO should believe this offer's baseline. By default it must be 0.
  bool (*is_plausible_baseline)(const primary::Flex& offer) = [](const primary::Flex& offer) {
    return offer.base == 0;
  };

  /// For a load that has a need of its own, follows no profile, and can never draw more than its rating: takes its
  /// state through a time in which storing_mw() gave this much.
  void (*run)(const Device& device, DeviceState& state, double storing_mw, double elapsed_s) = nullptr;
  /// Of such a load's rating: what is assumed of it when it cannot be heard.
  double usual_share = 1;

  bool is_rated_load() const { return run != nullptr; }
  bool stores_energy() const { return storing_mw != nullptr; }
  bool is_plain_load() const { return is_load && !stores_energy(); }
  /// It charges as well as discharges, and holds between nothing and Device::energy_mwh.
  bool is_battery() const { return !is_load && stores_energy(); }
  bool is_firm_generator() const { return !is_load && !follows_sun && !stores_energy(); }
};

using DescribeDevice = DeviceKind();

/// A device's `kind`.
const Seam<Resource, DescribeDevice>& device_kinds();
const DeviceKind& device_kind(Resource kind);
/// Every row of the table.
std::vector<Resource> all_resources();

/// Reads `kvar`, a source's largest reactive power, with the device's present value as the default.
void read_reactive_rating(const ReadNumber& number, Device& device);

}  // namespace feedermarket
