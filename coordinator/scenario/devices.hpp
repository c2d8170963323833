#pragma once

#include "agents/devices/built_in.hpp"
#include "agents/setup.hpp"
#include "compat/names/plain_name.hpp"
#include "coordinator/scenario/charging_sessions.hpp"
#include "coordinator/scenario/inverter_settings.hpp"
#include "coordinator/scenario/sma_profile.hpp"
#include "grid/formats/feeder_file.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

inline constexpr Range kValueUsdPerMwh{1, 1e6};

/// What matters of a device only once the feeder is cut.
struct OutageRole {
  bool is_grid_forming = false;
  std::optional<double> value_usd_per_mwh;  ///< of a load that is not served, unless it has the population's
};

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
  SmaProfile profile;
  OutageRole in_outage;
  std::shared_ptr<const InverterSettings> inverter;  ///< null if the market alone sets its power
  std::optional<ChargingSessions> sessions;          ///< of a charger, unless they are to be drawn
};

class ProfileLibrary;

inline constexpr Range kResponseS{0, 86400};

Device make_device(const FeederDevice& described, const DeviceDefaults& defaults);

/// One entry of a scenario's list of devices; `kind` is read from it unless given.
Prosumer read_device(const Settings& entry, std::optional<Resource> kind, const Feeder& feeder,
                     const DeviceDefaults& defaults);
/// A CSV table with a row per SMA. A column with no use goes into `notes`, and without those is an error.
std::vector<Prosumer> read_sma_table(const std::filesystem::path& file, const Feeder& feeder,
                                     const DeviceDefaults& defaults, std::vector<std::string>* notes = nullptr);

/// As those two, where `profile` may name a customer of the library. That may be null.
Prosumer read_device_with(ProfileLibrary* profiles, const Settings& entry, std::optional<Resource> kind,
                          const Feeder& feeder, const DeviceDefaults& defaults);
std::vector<Prosumer> read_sma_table_with(ProfileLibrary* profiles, const std::filesystem::path& file,
                                          const Feeder& feeder, const DeviceDefaults& defaults,
                                          std::vector<std::string>* notes);

}  // namespace feedermarket
