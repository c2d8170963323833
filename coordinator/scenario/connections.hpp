#pragma once

#include "compat/names/coordinator.hpp"
#include "compat/names/plain_name.hpp"
#include "coordinator/scenario/devices.hpp"
#include "grid/power_flow/tree/tree.hpp"

namespace feedermarket {

/// Equipment at a bus, before it is shared out among SMAs.
struct ConnectedDevice {
  Device device;
  std::uint32_t outlet = 0;
  FEEDERMARKET_PLAIN_NAME(connection_point, outlet)
  SmaProfile profile;
  OutageRole in_outage;
  std::shared_ptr<const InverterSettings> inverter;
};

/// A load or a generator of the feeder file, as a run takes it.
struct FileUnit {
  BusIndex bus = 0;
  std::size_t part = 0;  ///< among the devices of a three-phase circuit
  Power rating;
  SmaProfile profile;
  double live_share = 1;  ///< of its legs, which the rating allows for
};

/// What a run makes of the feeder file's loads and generators.
struct FileUnits {
  std::vector<std::vector<FileUnit>> loads;  ///< by bus; empty if none has a profile of its own
  std::vector<FileUnit> generators;          ///< those that follow a shape
  bool follow_voltage = false;               ///< as the file says, on a three-phase grid
};

/// Takes the bus's loads out of its non-market devices. Unless they are `replaced`, it returns them summed by
/// connection point, with each leg of a wye on a connection point of its own.
std::vector<ConnectedDevice> trade_loads(phases::Tree& tree, BusIndex bus, bool replaced);
/// Takes the device out of the non-market devices, and returns its connection point.
std::uint32_t trade_device(phases::Tree& tree, const FeederDevice& device);
/// Gives a listed SMA the connection point that it asks for. Throws InputError if its bus lacks that phase.
void connect(phases::Tree& tree, Prosumer& sma);
/// By bus and connection point.
std::vector<std::vector<Nameplate>> connection_point_nameplates(const phases::Tree& tree,
                                                                const std::vector<Prosumer>& population);

/// Where the SMAs' devices meet the grid, in either model.
class Connections {
 public:
  virtual ~Connections() = default;
  /// The feeder file's loads at this bus, for the market to trade. If they are `replaced`, they are dropped.
  virtual std::vector<ConnectedDevice> take_loads(BusIndex bus, bool replaced) = 0;
  /// Hands a device of the feeder file to the market, and returns its connection point.
  virtual std::uint32_t take_device(const FeederDevice& device) = 0;
  /// The same for a generator that follows a shape.
  virtual std::uint32_t take_generator(const FileUnit& /*generator*/) { return 0; }
  /// A connection point on the same conductors as this one, whose power does not follow the voltage.
  virtual std::uint32_t beside(BusIndex /*bus*/, std::uint32_t connection_point) { return connection_point; }
  /// Gives a listed device the connection point that it asks for. Throws InputError.
  virtual void connect(Prosumer& sma) = 0;
  /// For each SMA, once it has its connection point.
  virtual void finish(Prosumer& sma) = 0;
};

/// `tree` is null on a balanced grid, and `notes` may be null. All three outlive the result.
std::unique_ptr<Connections> make_connections(const Feeder& feeder, phases::Tree* tree,
                                              std::vector<std::string>* notes);

/// The same with the feeder file's loads as a run takes them. They outlive the result too.
std::unique_ptr<Connections> make_connections_with(const FileUnits& units, const Feeder& feeder, phases::Tree* tree,
                                                   std::vector<std::string>* notes);

/// Those of the SMAs that are connected to the `phase` of an attack's entry, if it has one. Throws InputError.
std::vector<AgentId> on_phase(std::vector<AgentId> smas, const Settings& entry, const AgentRoster& roster);

// Names of earlier releases.
inline std::vector<std::vector<Nameplate>> outlet_nameplates(const phases::Tree& tree,
                                                             const std::vector<Prosumer>& population) {
  return connection_point_nameplates(tree, population);
}

}  // namespace feedermarket
