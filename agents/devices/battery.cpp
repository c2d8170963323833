#include <algorithm>
#include <cmath>

#include "agents/devices/built_in.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

Device read_battery(double rating_mw, const ReadNumber& number, const DeviceDefaults& defaults) {
  const double energy_mwh = number("kwh", kDeviceSizeKw, std::nullopt) / kKiloPerMega;
  const double round_trip = number("efficiency", {0.01, 1}, kDefaultRoundTrip);
  Device device =
      make_battery(rating_mw, energy_mwh, round_trip, number("soc", kDeviceShare, kDefaultCharge), defaults);
  read_inverter(number, device);
  if (const double share = number("reserve", kDeviceShare, NAN); !std::isnan(share)) set_reserve(device, share);
  return device;
}

/// The limits can be held to the end of the interval. Stored energy is worth more the less of it is left.
primary::Block battery_limits(const DeviceSituation& situation) {
  // A setpoint lasts at least until the next one arrives, even at the very end of an interval.
  constexpr double kShortestHorizonS = 10;
  const Device& device = situation.device;
  const DeviceState& state = situation.state;
  const Power most = inverter_limits(situation, situation.condition.availability * device.rating.p_mw);
  const double hours = std::max(state.left_s, kShortestHorizonS) / kSecondsPerHour;
  const double room_mwh = device.energy_mwh - state.stored_mwh;
  const primary::Flex p{.min = -std::min(most.p_mw, room_mwh / device.one_way_efficiency / hours),
                        .max = std::min(most.p_mw, state.stored_mwh * device.one_way_efficiency / hours),
                        .linear = energy_value_usd_per_mwh(situation) +
                                  device.slope_usd_per_mwh * (0.5 - state.opening_stored_mwh / device.energy_mwh)};
  return {p, {-most.q_mvar, most.q_mvar}};
}

double charging_mw(const DeviceSituation& situation, double injection_mw) {
  const double efficiency = situation.device.one_way_efficiency;
  return -injection_mw * (injection_mw < 0 ? efficiency : 1 / efficiency);
}

}  // namespace

Device make_battery(double rating_mw, double energy_mwh, double round_trip, double charge,
                    const DeviceDefaults& defaults) {
  Device device = make_pv(rating_mw);
  device.kind = Resource::kBattery;
  device.cost_usd_per_mwh = defaults.usual_price_usd_per_mwh;
  device.follows_usual_price = defaults.follows_usual_price;
  device.slope_usd_per_mwh = 40;
  device.energy_mwh = energy_mwh;
  device.first_stored_mwh = charge * energy_mwh;
  device.one_way_efficiency = std::sqrt(round_trip);
  return device;
}

double reserve_mwh(const Device& battery) { return battery.parameters[0] * battery.energy_mwh; }

void set_reserve(Device& battery, double share) { battery.parameters[0] = share; }

DeviceKind describe_battery() {
  return {.gain_column = "gain_batteries_usd",
          .keys = {"kva", "kvar", "kwh", "soc", "efficiency", "reserve"},
          .read = read_battery,
          .limits = battery_limits,
          .storing_mw = charging_mw};
}

}  // namespace feedermarket
