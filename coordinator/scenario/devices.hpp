#pragma once

#include "agents/setup.hpp"
#include "compat/names/plain_name.hpp"
#include "grid/formats/feeder_file.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// An SMA before it has a name.
struct Prosumer {
  BusIndex bus = 0;
  Device device;
  TrackingError habit;
  FEEDERMARKET_PLAIN_NAME(tracking_error, habit)
  int phase = 0;  ///< as asked for; 0 for all that its bus has
  Location where;
  /// On a three-phase grid.
  std::uint32_t outlet = 0;
  FEEDERMARKET_PLAIN_NAME(connection_point, outlet)
  phases::PhaseSet phases;
};

/// What a device's defaults depend on.
struct DeviceDefaults {
  double primary_period_s = 300;
  double usual_price_usd_per_mwh = 0;  ///< at the start; stored or deferred energy is valued at it
  TrackingError habit;
  FEEDERMARKET_PLAIN_NAME(tracking_error, habit)
  bool follows_usual_price = false;  ///< as that price moves during the run
};

/// Defaults that the generated population shares with listed devices.
inline constexpr double kDefaultRoundTrip = 0.9, kDefaultCharge = 0.5, kDefaultPaybackS = 7200;

Device make_pv(double rating_mw);
Device make_battery(double rating_mw, double energy_mwh, double round_trip, double charge,
                    const DeviceDefaults& defaults);
Device make_shiftable(Device load, double payback_s, const DeviceDefaults& defaults);
Device make_device(const FeederDevice& described, const DeviceDefaults& defaults);

/// One entry of a scenario's list of devices; `kind` is read from it unless given.
Prosumer read_device(const Settings& entry, std::optional<Resource> kind, const Feeder& feeder,
                     const DeviceDefaults& defaults);
/// A CSV table with a row per SMA. A column with no use goes into `notes`, and without those is an error.
std::vector<Prosumer> read_sma_table(const std::filesystem::path& file, const Feeder& feeder,
                                     const DeviceDefaults& defaults, std::vector<std::string>* notes = nullptr);

}  // namespace feedermarket
