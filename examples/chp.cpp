// A combined heat and power unit. The heat that it must supply sets a floor under its electric output.

#include "agents/devices/kind.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kMustRunShare = 0;  // a position in Device::parameters

Device read_chp(double rating_mw, const ReadNumber& number, const DeviceDefaults& /*defaults*/) {
  Device device{.rating = {rating_mw, 0.4 * rating_mw}, .cost_usd_per_mwh = 60, .slope_usd_per_mwh = 40};
  device.parameters[kMustRunShare] = number("must_run", {0, 1}, 0.5);
  read_reactive_rating(number, device);
  return device;
}

primary::Block chp_limits(const DeviceSituation& situation) {
  const Device& device = situation.device;
  const Power available = situation.condition.availability * device.rating;
  const double floor_mw = device.parameters[kMustRunShare] * available.p_mw;
  return {.p = {.min = floor_mw, .max = available.p_mw, .base = floor_mw, .linear = device.cost_usd_per_mwh},
          .q = {.min = -available.q_mvar, .max = available.q_mvar}};
}

}  // namespace

DeviceKind describe_chp() {
  return {.gain_column = "gain_chp_usd",
          .keys = {"must_run", "kvar"},
          .read = read_chp,
          .limits = chp_limits,
          .is_plausible_baseline = [](const primary::Flex& offer) { return offer.base == offer.min; }};
}

}  // namespace feedermarket
