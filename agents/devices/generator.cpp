#include <algorithm>

#include "agents/devices/kind.hpp"

namespace feedermarket {

namespace {

Device read_generator_device(double rating_mw, const ReadNumber& number, const DeviceDefaults& defaults) {
  Device device{.rating = {rating_mw, 0.4 * rating_mw}, .slope_usd_per_mwh = 100};
  device.ramp_mw = number("ramp_kw_per_min", {0, kDeviceSizeKw.max}, 0) / kKiloPerMega * defaults.primary_period_s / 60;
  read_reactive_rating(number, device);
  return device;
}

primary::Block generator_limits(const DeviceSituation& situation) {
  const Device& device = situation.device;
  const DeviceState& state = situation.state;
  const Power available = situation.condition.availability * device.rating;
  primary::Flex p{0, available.p_mw, 0, device.cost_usd_per_mwh};
  if (device.ramp_mw != 0) {
    p.max = std::clamp(std::min(state.output_mw, state.opening_output_mw) + device.ramp_mw, 0.0, available.p_mw);
    p.min = std::clamp(std::max(state.output_mw, state.opening_output_mw) - device.ramp_mw, 0.0, p.max);
  }
  return {p, {-available.q_mvar, available.q_mvar}};
}

}  // namespace

/// A dispatchable generator, which may have a ramp limit.
DeviceKind describe_generator() {
  return {.gain_column = "gain_generators_usd",
          .other_name = "diesel",
          .keys = {"kvar", "ramp_kw_per_min"},
          .read = read_generator_device,
          .limits = generator_limits};
}

}  // namespace feedermarket
