#include "agents/running_device.hpp"

#include <algorithm>

#include "agents/devices/kind.hpp"
#include "agents/devices/transition.hpp"
#include "support/units.hpp"

namespace feedermarket {

void RunningDevice::change_state(double elapsed_s) {
  if (std::optional<Transition>& last = state.transition) {
    last->age_s += elapsed_s;
    state.output_mw = last->output_mw + move_after(*device, *last, last->age_s).p_mw - last->move.p_mw;
  }
  if (const auto run = device_kind(device->kind).run) return run(*device, state, storing_mw, elapsed_s);
  if (storing_mw == 0) return;
  state.stored_mwh += elapsed_s / kSecondsPerHour * storing_mw;
  // A setpoint can outlast its interval by the latency of a clearing.
  if (device_kind(device->kind).is_battery()) state.stored_mwh = std::clamp(state.stored_mwh, 0.0, device->energy_mwh);
}

void RunningDevice::take(const record::Injection& injection, ProfileMultipliers multipliers,
                         const Condition& condition) {
  state.output_mw = injection.actual.p_mw;
  storing_mw = feedermarket::storing_mw(*device, multipliers, condition, state.output_mw);
  if (!state.transition) return;
  // An agent of an older protocol reports no transition, and has moved at once.
  const Power move = injection.actual - injection.baseline;
  const Transition told = injection.transition.value_or(Transition{move, move});
  state.transition = {told.move, told.target, injection.actual.p_mw, 0, state.transition->ramp_mw_per_s};
}

}  // namespace feedermarket
