#include <algorithm>

#include "agents/devices/built_in.hpp"
#include "agents/devices/rated_load.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

Device read_charger(double rating_mw, const ReadNumber& /*number*/, const DeviceDefaults& /*defaults*/) {
  return {.rating = {rating_mw, 0}, .slope_usd_per_mwh = 4};
}

/// It offers its slack, and charges at an even pace at the price that its energy is worth.
primary::Block charger_limits(const DeviceSituation& situation) {
  const Device& device = situation.device;
  const double need_mwh = -situation.state.stored_mwh;
  const double due_h = situation.state.due_s / kSecondsPerHour;
  if (need_mwh <= 0 || due_h <= 0) return {};
  const double horizon_h = std::min(offer_horizon_h(situation.state), due_h);
  const double later_mwh = device.rating.p_mw * (due_h - horizon_h);
  const Draws draws{(need_mwh - later_mwh) / horizon_h, need_mwh / due_h, need_mwh / horizon_h, need_mwh / horizon_h};
  const std::optional<EnergyValue>& value = situation.state.energy_value;
  return rated_load_limits(situation, draws, value ? value->stored_usd_per_mwh : 0);
}

void charge(const Device& /*device*/, DeviceState& state, double storing_mw, double elapsed_s) {
  const double plugged_s = std::min(elapsed_s, state.due_s);
  state.stored_mwh = std::min(state.stored_mwh + plugged_s / kSecondsPerHour * storing_mw, 0.0);
  state.due_s -= plugged_s;
}

}  // namespace

/// A charger, with whichever vehicle is plugged in. DeviceState::stored_mwh is minus the energy that this still needs.
DeviceKind describe_ev() {
  return {.gain_column = "gain_shiftable_usd",
          .is_load = true,
          .has_own_cost = false,
          .read = read_charger,
          .limits = charger_limits,
          .storing_mw = drawn_mw,
          .run = charge,
          .usual_share = 0.2};
}

}  // namespace feedermarket
