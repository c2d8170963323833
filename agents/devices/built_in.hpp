#pragma once

// Internal: not part of the public interface.

#include "agents/devices/kind.hpp"

namespace feedermarket {

/// Defaults that the generated population shares with listed devices.
inline constexpr double kDefaultRoundTrip = 0.9, kDefaultCharge = 0.5, kDefaultPaybackS = 7200;

Device make_pv(double rating_mw);
Device make_battery(double rating_mw, double energy_mwh, double round_trip, double charge,
                    const DeviceDefaults& defaults);
/// What a battery that plans keeps for an attack. It is a share of its capacity, among Device::parameters.
double reserve_mwh(const Device& battery);
void set_reserve(Device& battery, double share);
Device make_shiftable(Device load, double payback_s, const DeviceDefaults& defaults);
/// Gives PV or a battery an inverter of this size, with the reactive capability that IEEE 1547-2018 asks of it.
void set_inverter(Device& device, double mva);

// What the built-in kinds have in common.

/// Reads `kva` and `kvar`.
void read_inverter(const ReadNumber& number, Device& device);
/// What an inverter leaves of this active power, and the reactive power that it has room for beside that.
Power inverter_limits(const DeviceSituation& situation, double available_mw);

Device read_load_device(double rating_mw, const ReadNumber& number, const DeviceDefaults& defaults);
primary::Block load_limits(const DeviceSituation& situation);
/// What a load draws with no price, no payback and no extra load.
Power load_need(const DeviceSituation& situation);

/// At which stored or deferred energy is offered.
double energy_value_usd_per_mwh(const DeviceSituation& situation);

}  // namespace feedermarket
