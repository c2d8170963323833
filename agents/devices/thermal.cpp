#include <algorithm>
#include <cmath>

#include "agents/devices/built_in.hpp"
#include "agents/devices/rated_load.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

/// The positions in Device::parameters. Device::energy_mwh is the electric energy that moves it by its band.
enum Parameter : std::uint8_t { kSetpointC, kBandC, kTimeConstantS, kHotWaterMw };

/// A thermal mass behind a resistance to the outdoors.
struct ThermalModel {
  double c_per_kw = 0;
  double kwh_per_c = 0;
  double heat_per_electricity = 1;
  double setpoint_c = 0;
  double band_c = 0;
};

/// 1 if its power raises its temperature, and -1 if it lowers it.
double direction_of(Resource kind) { return kind == Resource::kWaterHeater ? 1 : -1; }

double mwh_per_c(const Device& device) { return device.energy_mwh / device.parameters[kBandC]; }

Device make_thermal(Resource kind, double rating_mw, const ReadNumber& number, ThermalModel model) {
  constexpr double kRecoveryS = 900;
  const double setpoint_c = number("setpoint_c", {-30, 95}, model.setpoint_c);
  const double band_c = number("band_c", {0.01, 50}, model.band_c);
  Device device{.kind = kind,
                .rating = {rating_mw, 0},
                .slope_usd_per_mwh = 100,
                .energy_mwh = band_c * model.kwh_per_c / model.heat_per_electricity / kKiloPerMega,
                .payback_s = kRecoveryS,
                .follows_usual_price = true,
                .parameters = {setpoint_c, band_c, model.c_per_kw * model.kwh_per_c * kSecondsPerHour}};
  const double first_c = number("temperature_c", {-30, 95}, NAN);
  if (!std::isnan(first_c)) device.first_stored_mwh = direction_of(kind) * (first_c - setpoint_c) * mwh_per_c(device);
  return device;
}

Device read_air_conditioner(double rating_mw, const ReadNumber& number, const DeviceDefaults& /*defaults*/) {
  const ThermalModel house{number("c_per_kw", {0.01, 1e4}, 2), number("kwh_per_c", {0.01, 1e4}, 2),
                           number("cop", {0.5, 10}, 3), 24, 1.5};
  return make_thermal(Resource::kAirConditioner, rating_mw, number, house);
}

Device read_water_heater(double rating_mw, const ReadNumber& number, const DeviceDefaults& /*defaults*/) {
  constexpr double kKwhPerLitreAndC = 1.163e-3;
  constexpr double kHoursPerDay = 24;
  const ThermalModel tank{number("c_per_kw", {0.01, 1e4}, 400), kKwhPerLitreAndC * number("litres", {10, 1e6}, 200), 1,
                          55, 5};
  Device device = make_thermal(Resource::kWaterHeater, rating_mw, number, tank);
  device.parameters[kHotWaterMw] = number("hot_water_kwh_per_day", {0, 1e6}, 8) / kHoursPerDay / kKiloPerMega;
  return device;
}

/// It offers what keeps it within its band, and pays more the further it has fallen behind.
primary::Block thermal_limits(const DeviceSituation& situation) {
  // Where its own cut-out stops it, in bands beyond the setpoint.
  constexpr double kCutOutBands = 4;
  const Device& device = situation.device;
  const DeviceState& state = situation.state;
  const double horizon_h = offer_horizon_h(state);
  const auto staying_mw = [&](double stored_mwh) {
    return state.holding_mw + stored_mwh * kSecondsPerHour / device.parameters[kTimeConstantS];
  };
  const auto reaching_mw = [&](double bands) {
    return staying_mw(state.stored_mwh) + (bands * device.energy_mwh - state.stored_mwh) / horizon_h;
  };
  const double ahead_mwh = state.opening_stored_mwh;
  const double recovery_h = std::max(device.payback_s / kSecondsPerHour, horizon_h);
  const Draws draws{reaching_mw(-1), staying_mw(ahead_mwh) - ahead_mwh / recovery_h, reaching_mw(1),
                    reaching_mw(kCutOutBands)};
  const double behind_bands = std::clamp(-ahead_mwh / device.energy_mwh, -1.0, 1.0);
  return rated_load_limits(situation, draws,
                           energy_value_usd_per_mwh(situation) + device.slope_usd_per_mwh * behind_bands / 2);
}

void follow_temperature(const Device& device, DeviceState& state, double storing_mw, double elapsed_s) {
  const double time_constant_s = device.parameters[kTimeConstantS];
  const double settled_mwh = (storing_mw - state.holding_mw) * time_constant_s / kSecondsPerHour;
  state.stored_mwh = settled_mwh + (state.stored_mwh - settled_mwh) * std::exp(-elapsed_s / time_constant_s);
}

DeviceKind describe_thermal(decltype(DeviceKind::read) read, std::vector<std::string_view> keys, double usual_share) {
  keys.insert(keys.end(), {"c_per_kw", "setpoint_c", "band_c", "temperature_c"});
  return {.gain_column = "gain_shiftable_usd",
          .keys = std::move(keys),
          .is_load = true,
          .has_own_cost = false,
          .read = read,
          .limits = thermal_limits,
          .storing_mw = drawn_mw,
          .run = follow_temperature,
          .usual_share = usual_share};
}

}  // namespace

bool is_thermal(Resource kind) { return kind == Resource::kAirConditioner || kind == Resource::kWaterHeater; }

double temperature_c(const Device& device, double stored_mwh) {
  return device.parameters[kSetpointC] + direction_of(device.kind) * stored_mwh / mwh_per_c(device);
}

double holding_mw(const Device& device, double outdoor_c) {
  const double gap_c = direction_of(device.kind) * (device.parameters[kSetpointC] - outdoor_c);
  return gap_c * mwh_per_c(device) * kSecondsPerHour / device.parameters[kTimeConstantS] +
         device.parameters[kHotWaterMw];
}

double discomfort_c(const Device& device, const DeviceState& state) {
  if (state.stored_mwh > 0 && state.holding_mw <= 0) return 0;
  return std::max(std::abs(state.stored_mwh) - device.energy_mwh, 0.0) / mwh_per_c(device);
}

DeviceKind describe_air_conditioner() { return describe_thermal(read_air_conditioner, {"kwh_per_c", "cop"}, 0.4); }

DeviceKind describe_water_heater() {
  return describe_thermal(read_water_heater, {"litres", "hot_water_kwh_per_day"}, 0.1);
}

}  // namespace feedermarket
