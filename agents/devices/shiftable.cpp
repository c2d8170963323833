#include <algorithm>

#include "agents/devices/built_in.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

Device read_shiftable(double rating_mw, const ReadNumber& number, const DeviceDefaults& defaults) {
  const Device load = read_load_device(rating_mw, number, defaults);
  const double period_s = defaults.primary_period_s;
  const double payback_h =
      number("payback_h", {period_s / kSecondsPerHour, 1000}, std::max(kDefaultPaybackS, period_s) / kSecondsPerHour);
  return make_shiftable(load, kSecondsPerHour * payback_h, defaults);
}

primary::Block shiftable_limits(const DeviceSituation& situation) {
  const Device& device = situation.device;
  primary::Block block = load_limits(situation);
  primary::Flex& p = block.p;
  const double ahead_mwh = situation.state.opening_stored_mwh;
  if (ahead_mwh <= -device.energy_mwh) p.max = p.base;
  if (ahead_mwh >= device.energy_mwh) p.min = p.base;
  p.base = std::clamp(p.base + ahead_mwh * kSecondsPerHour / device.payback_s, p.min, p.max);
  // What is put off must be bought later, so only a price above the usual one makes it worth while.
  p.linear = energy_value_usd_per_mwh(situation);
  return block;
}

double drawn_ahead_mw(const DeviceSituation& situation, double injection_mw) {
  const double need_mw = load_need(situation).p_mw;
  return -injection_mw - std::max(situation.condition.extra_load.p_mw, std::min(-need_mw, 0.0)) - need_mw;
}

}  // namespace

Device make_shiftable(Device load, double payback_s, const DeviceDefaults& defaults) {
  load.kind = Resource::kShiftable;
  load.cost_usd_per_mwh = defaults.usual_price_usd_per_mwh;
  load.follows_usual_price = defaults.follows_usual_price;
  load.payback_s = payback_s;
  load.energy_mwh = std::max(load.down, load.up) * load.rating.p_mw * payback_s / kSecondsPerHour;
  return load;
}

/// A load that must draw later what it puts off.
DeviceKind describe_shiftable() {
  return {.gain_column = "gain_shiftable_usd",
          .keys = {"kvar", "flex_down", "flex_up", "payback_h"},
          .is_load = true,
          .read = read_shiftable,
          .limits = shiftable_limits,
          .storing_mw = drawn_ahead_mw};
}

}  // namespace feedermarket
