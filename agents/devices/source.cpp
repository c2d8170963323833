#include <algorithm>
#include <cmath>

#include "agents/devices/built_in.hpp"

namespace feedermarket {

namespace {

constexpr double kInverterReactiveShare = 0.44;

/// Reads kVA or kvar. The default is rounded, so that it is short in the resolved scenario.
double read_mega(const ReadNumber& number, std::string_view key, double least_kilo, double fallback) {
  return number(key, {least_kilo, 10 * kDeviceSizeKw.max}, std::round(fallback * 1e9) / 1e6) / kKiloPerMega;
}

}  // namespace

void read_reactive_rating(const ReadNumber& number, Device& device) {
  device.rating.q_mvar = read_mega(number, "kvar", 0, device.rating.q_mvar);
}

void set_inverter(Device& device, double mva) {
  device.inverter_mva = mva;
  device.rating.q_mvar = kInverterReactiveShare * mva;
}

void read_inverter(const ReadNumber& number, Device& device) {
  set_inverter(device, read_mega(number, "kva", kDeviceSizeKw.min, device.inverter_mva));
  read_reactive_rating(number, device);
}

Device make_pv(double rating_mw) {
  constexpr double kOversize = 1.1;
  // Curtailing costs little. The slope shares it out evenly, and spreads it over a range of prices that mitigation can
  // hit.
  return {.kind = Resource::kPv,
          .rating = {rating_mw, kInverterReactiveShare * kOversize * rating_mw},
          .slope_usd_per_mwh = 10,
          .inverter_mva = kOversize * rating_mw};
}

Power inverter_limits(const DeviceSituation& situation, double available_mw) {
  const double availability = situation.condition.availability;
  const double mva = availability * situation.device.inverter_mva;
  // Active power has the first claim on the inverter.
  const double p_mw = std::min(available_mw, mva);
  return {p_mw, std::min(availability * situation.device.rating.q_mvar, std::sqrt(mva * mva - p_mw * p_mw))};
}

}  // namespace feedermarket
