#include "agents/devices/built_in.hpp"

namespace feedermarket {

namespace {

Device read_pv_device(double rating_mw, const ReadNumber& number, const DeviceDefaults& /*defaults*/) {
  Device device = make_pv(rating_mw);
  read_inverter(number, device);
  return device;
}

primary::Block pv_limits(const DeviceSituation& situation) {
  const Device& device = situation.device;
  const Power most =
      inverter_limits(situation, situation.condition.availability * device.rating.p_mw * situation.multipliers.sun);
  return {{0, most.p_mw, most.p_mw, device.cost_usd_per_mwh}, {-most.q_mvar, most.q_mvar}};
}

}  // namespace

/// A PV system, which gives all that the sun allows unless it is curtailed.
DeviceKind describe_pv() {
  return {.gain_column = "gain_pv_usd",
          .keys = {"kva", "kvar"},
          .follows_sun = true,
          .read = read_pv_device,
          .limits = pv_limits,
          .is_plausible_baseline = [](const primary::Flex& offer) { return offer.base == offer.max; }};
}

}  // namespace feedermarket
