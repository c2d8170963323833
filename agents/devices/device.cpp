#include "agents/devices/device.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/units.hpp"

namespace feedermarket {
namespace {

/// Reactive power is half as costly as active power of the same size.
constexpr double kReactiveCostShare = 0.5;
/// An inverter's active power may be all but free, but its reactive power wears it like a generator's.
constexpr double kInverterReactiveSlope = 100;
/// A setpoint lasts at least until the next one arrives, even at the very end of an interval.
constexpr double kShortestHorizonS = 10;

primary::Flex load_flex(double load, double extra, const Device& device) {
  const double less = -load * (1 - device.down), more = -load * (1 + device.up);
  return {std::min(less, more) - extra, std::max(less, more) - extra, -load - extra};
}

/// What a load draws with no price, no payback and no extra load.
Power need_of(const Device& device, ProfileMultipliers multipliers, const Condition& condition) {
  return (multipliers.load * condition.load_factor) * device.rating;
}

double energy_value_usd_per_mwh(const Device& device, const DeviceState& state) {
  return state.usual_price_usd_per_mwh.value_or(device.cost_usd_per_mwh);
}

/// An attack can take a load down to nothing, but cannot make it generate.
primary::Flex without_generation(primary::Flex flex) {
  for (double* injection_mw : {&flex.min, &flex.max, &flex.base}) *injection_mw = std::min(*injection_mw, 0.0);
  return flex;
}

primary::Block load_block(const Device& device, Power need, const Condition& condition, const DeviceState& state) {
  primary::Block block{load_flex(need.p_mw, condition.extra_load.p_mw, device),
                       load_flex(need.q_mvar, condition.extra_load.q_mvar, device)};
  if (device.rating.p_mw > 0) block.p = without_generation(block.p);
  if (device.kind != Resource::kShiftable) return block;
  primary::Flex& p = block.p;
  const double ahead_mwh = state.opening_stored_mwh;
  if (ahead_mwh <= -device.energy_mwh) p.max = p.base;
  if (ahead_mwh >= device.energy_mwh) p.min = p.base;
  p.base = std::clamp(p.base + ahead_mwh * kSecondsPerHour / device.payback_s, p.min, p.max);
  // What is put off must be bought later, so only a price above the usual one makes it worth while.
  p.linear = energy_value_usd_per_mwh(device, state);
  return block;
}

primary::Flex generator_flex(const Device& device, double available_mw, const DeviceState& state) {
  primary::Flex flex{0, available_mw, 0, device.cost_usd_per_mwh};
  if (device.ramp_mw == 0) return flex;
  flex.max = std::clamp(std::min(state.output_mw, state.opening_output_mw) + device.ramp_mw, 0.0, available_mw);
  flex.min = std::clamp(std::max(state.output_mw, state.opening_output_mw) - device.ramp_mw, 0.0, flex.max);
  return flex;
}

/// The limits can be held to the end of the interval. Stored energy is worth more the less of it is left.
primary::Flex battery_flex(const Device& device, double available_mw, const DeviceState& state) {
  const double hours = std::max(state.left_s, kShortestHorizonS) / kSecondsPerHour;
  const double room_mwh = device.energy_mwh - state.stored_mwh;
  return {-std::min(available_mw, room_mwh / device.one_way_efficiency / hours),
          std::min(available_mw, state.stored_mwh * device.one_way_efficiency / hours), 0,
          energy_value_usd_per_mwh(device, state) +
              device.slope_usd_per_mwh * (0.5 - state.opening_stored_mwh / device.energy_mwh)};
}

primary::Block source_block(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                            const DeviceState& state) {
  const Power available = condition.availability * device.rating;
  if (device.kind == Resource::kGenerator) {
    return {generator_flex(device, available.p_mw, state), {-available.q_mvar, available.q_mvar}};
  }
  const double mva = condition.availability * device.inverter_mva;
  const double p_mw = std::min(available.p_mw * (device.kind == Resource::kPv ? multipliers.sun : 1), mva);
  // Active power has the first claim on the inverter.
  const double q_mvar = std::min(available.q_mvar, std::sqrt(mva * mva - p_mw * p_mw));
  return {device.kind == Resource::kPv ? primary::Flex{0, p_mw, p_mw, device.cost_usd_per_mwh}
                                       : battery_flex(device, p_mw, state),
          {-q_mvar, q_mvar}};
}

}  // namespace

std::string_view name(Resource kind) {
  constexpr std::array kNames{"load", "generator", "pv", "battery", "shiftable"};
  return kNames.at(static_cast<std::size_t>(kind));
}

Nameplate Device::nameplate() const {
  if (is_load(kind)) return {rating};
  return {{}, {}, kind == Resource::kPv ? rating.p_mw : 0};
}

double TrackingError::error_share(Random draws) const {
  if (draws.chance(lapse_chance)) return draws.uniform(-lapse_size, lapse_size);
  return noise * std::clamp(draws.normal(), -3.0, 3.0);
}

primary::Block capability(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                          const DeviceState& state) {
  const bool load = is_load(device.kind);
  const Power size = load ? need_of(device, multipliers, condition) : device.rating;
  primary::Block block =
      load ? load_block(device, size, condition, state) : source_block(device, multipliers, condition, state);
  const double size_mw = size.p_mw != 0 ? std::abs(size.p_mw) : std::abs(size.q_mvar);
  if (size_mw == 0) return block;
  block.p.quadratic = device.slope_usd_per_mwh / (2 * size_mw);
  block.q.quadratic =
      kReactiveCostShare * (device.inverter_mva > 0 ? kInverterReactiveSlope / (2 * size_mw) : block.p.quadratic);
  return block;
}

primary::Block booked_capability(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                                 DeviceState state) {
  state.usual_price_usd_per_mwh.reset();
  return capability(device, multipliers, condition, state);
}

double true_cost_usd_per_h(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                           const primary::Block& able, Power injection) {
  const double payback_mw =
      device.kind == Resource::kShiftable ? storing_mw(device, multipliers, condition, able.p.base) : 0;
  return able.cost(injection) - able.p.linear * payback_mw;
}

double storing_mw(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                  double injection_mw) {
  if (device.kind == Resource::kShiftable) {
    const double need_mw = need_of(device, multipliers, condition).p_mw;
    return -injection_mw - std::max(condition.extra_load.p_mw, std::min(-need_mw, 0.0)) - need_mw;
  }
  if (device.kind != Resource::kBattery) return 0;
  return -injection_mw * (injection_mw < 0 ? device.one_way_efficiency : 1 / device.one_way_efficiency);
}

}  // namespace feedermarket
