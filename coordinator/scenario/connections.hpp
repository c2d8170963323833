#pragma once

#include "coordinator/scenario/devices.hpp"
#include "grid/tree/tree.hpp"

namespace feedermarket {

/// Equipment at a bus, before it is shared out among SMAs.
struct Fitting {
  Device device;
  std::uint32_t outlet = 0;
};

/// Takes the bus's loads out of its appliances. Unless they are `replaced`, it returns them summed by outlet, with each
/// leg of a wye on an outlet of its own.
std::vector<Fitting> trade_loads(phases::Tree& tree, BusIndex bus, bool replaced);
/// Takes the device out of the appliances, and returns its outlet.
std::uint32_t trade_device(phases::Tree& tree, const FeederDevice& device);
/// Gives a listed SMA the outlet that it asks for. Throws InputError if its bus lacks that phase.
void connect(phases::Tree& tree, Prosumer& sma);
/// By bus and outlet.
std::vector<std::vector<Nameplate>> outlet_nameplates(const phases::Tree& tree,
                                                      const std::vector<Prosumer>& population);

}  // namespace feedermarket
