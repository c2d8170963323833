#include "agents/comms/signals.hpp"

#include "agents/comms/iterates.hpp"

namespace feedermarket::comms {

namespace {

Exposed expose_bids(Body& body) {
  auto* offer = std::get_if<mail::Offer>(&body);
  if (offer == nullptr) return {};
  primary::Flex& p = offer->block.p;
  primary::Flex& q = offer->block.q;
  return {{&p.min, &p.max, &p.base, &q.min, &q.max, &q.base}, {1, 1, 1}, 6};
}

Exposed expose_setpoints(Body& body) {
  auto* setpoint = std::get_if<mail::Setpoint>(&body);
  if (setpoint == nullptr) return {};
  return {{&setpoint->award.setpoint.p_mw, &setpoint->award.setpoint.q_mvar}};
}

Exposed expose_sma_meters(Body& body) {
  auto* reading = std::get_if<mail::Reading>(&body);
  if (reading == nullptr) return {};
  return {{&reading->injection.p_mw, &reading->injection.q_mvar}};
}

Exposed expose_pcc_meter(Body& body) {
  auto* meter = std::get_if<step::Meter>(&body);
  if (meter == nullptr) return {};
  return {{&meter->import_mw}, {1}, 1};
}

Exposed expose_triple(primary::Triple& values) { return {{&values[0], &values[1], &values[2]}}; }

Exposed expose_iterates(Body& body) {
  if (auto* request = std::get_if<peer::Request>(&body)) return expose_triple(request->iterate.masked);
  if (auto* reply = std::get_if<peer::Reply>(&body)) return expose_triple(reply->iterate.masked);
  auto* message = std::get_if<peer::Values>(&body);
  if (message == nullptr) return {};
  FlowsInMessage flows = stated_flows(*message);
  Exposed exposed{{}, std::move(flows.per_mw), flows.values.size()};
  for (double& value : flows.values) exposed.numbers.push_back(&value);
  return exposed;
}

Exposed expose_price(Body& body) {
  auto* broadcast = std::get_if<mail::Broadcast>(&body);
  if (broadcast == nullptr) return {};
  return {{&broadcast->lmp.p_usd_per_mwh, &broadcast->lmp.q_usd_per_mvarh}};
}

Exposed expose_coefficients(Body& body) {
  auto* broadcast = std::get_if<mail::Broadcast>(&body);
  if (broadcast == nullptr) return {};
  mitigation::Coefficients& in_effect = broadcast->own ? *broadcast->own : broadcast->coefficients;
  return {{&in_effect.delta, &in_effect.adder_usd_per_mwh}, {1}, 1};
}

Exposed expose_reports(Body& body) {
  auto* message = std::get_if<mail::Report>(&body);
  if (message == nullptr) return {};
  return {{&message->report.shortfall_mw, &message->report.off_schedule_mw}, {1, 1}};
}

/// Of one sensor. Its phases share a bias equally.
Exposed expose_sensors(Body& body) {
  auto* message = std::get_if<mail::Measurements>(&body);
  if (message == nullptr) return {};
  std::vector<detection::Measurement>& phases = message->measurements;
  Exposed exposed{{}, std::vector(phases.size(), 1 / static_cast<double>(phases.size())), 2 * phases.size()};
  for (detection::Measurement& phase : phases) exposed.numbers.push_back(&phase.inflow.p_mw);
  for (detection::Measurement& phase : phases) exposed.numbers.push_back(&phase.inflow.q_mvar);
  for (detection::Measurement& phase : phases)
    exposed.numbers.insert(exposed.numbers.end(), {&phase.v_pu, &phase.angle_deg});
  return exposed;
}

/// A bias or a factor moves each branch's state, which is 1 for closed and 0 for open.
Exposed expose_switch_states(Body& body) {
  auto* message = std::get_if<mail::SwitchStates>(&body);
  if (message == nullptr) return {};
  Exposed exposed;
  for (ElementState& state : message->states) {
    if (!is_source(state.element)) exposed.numbers.push_back(&state.is_on);
  }
  exposed.scaled = exposed.numbers.size();
  exposed.bias_weights.assign(exposed.scaled, 1);
  for (ElementState& state : message->states)
    exposed.numbers.push_back(is_source(state.element) ? &state.is_on : &state.is_overridden);
  return exposed;
}

}  // namespace

const std::vector<SignalKind>& signal_kinds() {
  static const std::vector<SignalKind> table{
      {"bids", SignalPath::kFromSma, true, expose_bids},
      {"setpoints", SignalPath::kToSma, true, expose_setpoints},
      {"sma-meters", SignalPath::kFromSma, true, expose_sma_meters},
      {"pcc-meter", SignalPath::kSubstationMeter, true, expose_pcc_meter},
      {"iterates", SignalPath::kBetweenSmos, true, expose_iterates},
      {"price", SignalPath::kFromPmo, false, expose_price},
      {"coefficients", SignalPath::kFromPmo, false, expose_coefficients},
      {"reports", SignalPath::kToPmo, true, expose_reports},
      {"sensors", SignalPath::kSensors, true, expose_sensors},
      {"switch-states", SignalPath::kToPmo, false, expose_switch_states},
  };
  return table;
}

}  // namespace feedermarket::comms
