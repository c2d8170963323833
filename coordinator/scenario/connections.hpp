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

// Names of earlier releases.
inline std::vector<std::vector<Nameplate>> outlet_nameplates(const phases::Tree& tree,
                                                             const std::vector<Prosumer>& population) {
  return connection_point_nameplates(tree, population);
}

}  // namespace feedermarket
