#include "agents/sma/sma.hpp"

#include <algorithm>
#include "agents/devices/inverter_limits.hpp"
#include "agents/devices/kind.hpp"
#include "agents/devices/transition.hpp"

namespace feedermarket {

void Sma::handle(const Envelope& message, Context& context) {
  std::visit(Overloaded{[&](const step::Bid& step) { offer(step, context); },
                        [&](const mail::Setpoint& setpoint) {
                          setpoint_ = setpoint;
                          setpoint_arrival_s_ = message.arrival_s;
                          answered_ = offered_;
                        },
                        [&](const step::Act& step) { act(step, context); }, [](const auto&) {}},
             message.body);
}

Outlook Sma::outlook(const Basis& basis, const DeviceState& state, double now_s) const {
  const primary::Block able = capability(setup_.device, basis.forecast, basis.condition, state);
  return {now_s, basis.forecast, state, state.inverter ? offer_under(*state.inverter, able) : able,
          setpoint_ ? std::optional(setpoint_->award.tariff) : std::nullopt};
}

void Sma::offer(const step::Bid& step, Context& context) {
  context.read_mail();
  const Basis basis{step.multipliers(), condition_};
  offered_ = basis;
  context.send(setup_.smo, mail::Offer{bidder_->offer(outlook(basis, step.state, context.now_s()))});
}

void Sma::act(const step::Act& step, Context& context) {
  constexpr double kUncurtailedShare = 0.99;
  context.read_mail();
  const bool told = setpoint_ && context.now_s() < setpoint_->valid_until_s;
  Basis basis{offered_ ? offered_->forecast : step.multipliers(), condition_};
  if (told && is_self_timed(step.pace)) basis = answered_.value_or(basis);
  const Outlook expected = outlook(basis, step.state, context.now_s());
  const primary::Block able = booked_capability(setup_.device, step.multipliers(), step.condition, step.state);
  const bool generator = !is_load(setup_.device.kind);

  Power aim = bidder_->act(expected, told ? std::optional(setpoint_->award) : std::nullopt);
  // PV that is not curtailed gives what the sun allows.
  if (device_kind(setup_.device.kind).follows_sun && aim.p_mw >= kUncurtailedShare * expected.capability.p.max)
    aim.p_mw +=
        capability(setup_.device, step.multipliers(), basis.condition, step.state).p.max - expected.capability.p.max;
  if (!generator) {
    const Power move = aim - baseline(expected.capability);
    aim += baseline(able) - baseline(expected.capability);
    // An attack that scales the load also scales its move from the baseline.
    if (basis.condition.load_factor > 0) aim += (step.condition.load_factor / basis.condition.load_factor - 1) * move;
  } else if (step.condition.availability < basis.condition.availability) {
    if (basis.condition.availability == 1) healthy_output_ = aim;
    aim = step.condition.availability / basis.condition.availability * aim;
  } else if (step.condition.availability > basis.condition.availability) {
    // A generator that comes back resumes where it tripped, until its next setpoint.
    aim = step.condition.availability * healthy_output_;
  }
  Power actual{std::clamp(aim.p_mw, able.p.min, able.p.max), std::clamp(aim.q_mvar, able.q.min, able.q.max)};
  if (step.condition.defects) actual = (1 + step.condition.deviation) * baseline(able);
  std::optional<Transition> transition;
  if (const std::optional<Transition>& last = step.state.transition) {
    const double since_setpoint_s = context.now_s() - setpoint_arrival_s_;
    transition = approach(setup_.device, *last, able, actual, since_setpoint_s <= last->age_s ? since_setpoint_s : 0);
    actual = baseline(able) + transition->move;
  }
  actual = (1 + setup_.tracking_error().error_share(stream_.fork(step.interval))) * actual;
  if (generator) actual.p_mw = std::clamp(actual.p_mw, able.p.min, able.p.max);
  if (device_kind(setup_.device.kind).is_rated_load()) {
    actual.p_mw = step.condition.defects ? std::max(actual.p_mw, -setup_.device.rating.p_mw)
                                         : std::clamp(actual.p_mw, able.p.min, able.p.max);
  }

  if (transition)
    actual.p_mw = transition->output_mw =
        within_ramp(*step.state.transition, actual.p_mw, step.condition.availability * setup_.device.rating.p_mw);
  if (step.state.inverter) actual = output_under(*step.state.inverter, actual, able.p);
  condition_ = step.condition;
  context.send(setup_.smo, mail::Reading{actual});
  context.record(record::Injection{actual, baseline(able),
                                   true_cost_usd_per_h(setup_.device, step.multipliers(), step.condition, able, actual),
                                   transition});
}

}  // namespace feedermarket
