#include "agents/devices/device.hpp"

#include <algorithm>
#include <cmath>

#include "agents/devices/built_in.hpp"

namespace feedermarket {

namespace {

/// Reactive power is half as costly as active power of the same size.
constexpr double kReactiveCostShare = 0.5;
/// An inverter's active power may be all but free, but its reactive power wears it like a generator's.
constexpr double kInverterReactiveSlope = 100;

/// Out of line, since device_kind() is called for every device at every step.
[[gnu::noinline]] std::vector<DeviceKind> describe_all_kinds() {
  std::vector<DeviceKind> kinds;
  for (const Resource row : all_resources()) kinds.push_back(device_kinds()[row]());
  return kinds;
}

}  // namespace

std::vector<Resource> all_resources() {
  std::vector<Resource> all(device_kinds().names().size());
  for (std::size_t row = 0; row < all.size(); ++row) all[row] = static_cast<Resource>(row);
  return all;
}

const DeviceKind& device_kind(Resource kind) {
  static const std::vector<DeviceKind> described = describe_all_kinds();
  return described.at(static_cast<std::size_t>(kind));
}

bool is_load_in_table(Resource kind) { return device_kind(kind).is_load; }

std::string_view name(Resource kind) { return device_kinds().name(kind); }

Nameplate Device::nameplate() const {
  if (is_load(kind)) return {.load = device_kind(kind).usual_share * rating};
  return {.pv_mw = device_kind(kind).follows_sun ? rating.p_mw : 0};
}

double TrackingError::error_share(Random draws) const {
  if (draws.chance(lapse_chance)) return draws.uniform(-lapse_size, lapse_size);
  return noise * std::clamp(draws.normal(), -3.0, 3.0);
}

double energy_value_usd_per_mwh(const DeviceSituation& situation) {
  return situation.state.usual_price_usd_per_mwh.value_or(situation.device.cost_usd_per_mwh);
}

primary::Block capability(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                          const DeviceState& state) {
  const DeviceKind& kind = device_kind(device.kind);
  const DeviceSituation situation{device, multipliers, condition, state};
  primary::Block block = kind.limits(situation);
  const Power size = kind.is_load && !kind.is_rated_load() ? load_need(situation) : device.rating;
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
  // A late charge and a warm house have no price. They are counted by themselves.
  if (device_kind(device.kind).is_rated_load()) return 0;
  const double payback_mw = storing_mw(device, multipliers, condition, able.p.base);
  return able.cost(injection) - able.p.linear * payback_mw;
}

double storing_mw(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                  double injection_mw) {
  const DeviceKind& kind = device_kind(device.kind);
  return kind.stores_energy() ? kind.storing_mw({device, multipliers, condition, {}}, injection_mw) : 0;
}

}  // namespace feedermarket
