#pragma once

// Internal: not part of the public interface.

#include "agents/devices/kind.hpp"

namespace feedermarket {

/// What a vehicle or a thermal load would draw, in MW.
struct Draws {
  double least = 0;     ///< that still meets its need
  double usual = 0;     ///< without a setpoint
  double most = 0;      ///< that it offers
  double possible = 0;  ///< that an attacker can force on it
};

/// The hours for which an offer's limits must hold: to the interval's end, and until the next setpoint has come.
double offer_horizon_h(const DeviceState& state);
/// Its offer, in which it draws what it usually does at this price. A device under attack has no flexibility.
primary::Block rated_load_limits(const DeviceSituation& situation, Draws draws, double price_usd_per_mwh);
double drawn_mw(const DeviceSituation& situation, double injection_mw);

/// Of an air conditioner or a water heater, whose DeviceState::stored_mwh is the electric energy by which it is ahead
/// of its setpoint.
bool is_thermal(Resource kind);
double temperature_c(const Device& device, double stored_mwh);
/// The power that holds its setpoint at this outdoor temperature. It is negative if none is needed.
double holding_mw(const Device& device, double outdoor_c);
/// By how many degrees it is outside its comfort band, unless that is on the side that it cannot mend.
double discomfort_c(const Device& device, const DeviceState& state);

}  // namespace feedermarket
