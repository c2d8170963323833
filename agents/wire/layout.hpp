#pragma once

#include "agents/wire/protocol.hpp"

// The order of every structure's fields on the wire. It never changes: a new field goes at the end of its line, and
// FEEDERMARKET_IN_VERSION_1, _2, _3 and _4 say how many the older versions have.
namespace feedermarket::wire {

template <class Struct>
struct Layout {
  static_assert(std::is_empty_v<Struct>, "list its fields below");
  static constexpr std::string_view kNames{};
  static auto with(const Struct& /*v*/, auto use) { return use(); }
};

/// Of a structure's fields or a variant's alternatives, how many version 4 has.
template <class Type>
inline constexpr std::size_t kInVersion4 = std::numeric_limits<std::size_t>::max();
/// Likewise for version 3.
template <class Type>
inline constexpr std::size_t kInVersion3 = kInVersion4<Type>;
/// Likewise for version 2.
template <class Type>
inline constexpr std::size_t kInVersion2 = kInVersion3<Type>;
/// Likewise for version 1.
template <class Type>
inline constexpr std::size_t kInVersion1 = kInVersion2<Type>;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FEEDERMARKET_LAYOUT(Struct, ...)                             \
  template <>                                                        \
  struct Layout<Struct> {                                            \
    static constexpr std::string_view kNames = #__VA_ARGS__;         \
    static auto with(auto& v, auto use) { return use(__VA_ARGS__); } \
  }
#define FEEDERMARKET_IN_VERSION_1(Type, count) \
  template <>                                  \
  inline constexpr std::size_t kInVersion1<Type> = count
#define FEEDERMARKET_IN_VERSION_2(Type, count) \
  template <>                                  \
  inline constexpr std::size_t kInVersion2<Type> = count
#define FEEDERMARKET_IN_VERSION_3(Type, count) \
  template <>                                  \
  inline constexpr std::size_t kInVersion3<Type> = count
#define FEEDERMARKET_IN_VERSION_4(Type, count) \
  template <>                                  \
  inline constexpr std::size_t kInVersion4<Type> = count
// NOLINTEND(bugprone-macro-parentheses)

FEEDERMARKET_IN_VERSION_4(Frame, 19);
FEEDERMARKET_IN_VERSION_4(Body, 40);
FEEDERMARKET_IN_VERSION_4(Record, 14);
FEEDERMARKET_IN_VERSION_3(Frame, 15);
FEEDERMARKET_IN_VERSION_1(Frame, 13);
FEEDERMARKET_IN_VERSION_3(Body, 38);
FEEDERMARKET_IN_VERSION_1(Body, 28);
FEEDERMARKET_IN_VERSION_1(Record, 9);

// Frames
FEEDERMARKET_LAYOUT(Envelope, v.from, v.to, v.phase, v.arrival_s, v.body);
FEEDERMARKET_LAYOUT(Hello, v.name, v.looks_up);
FEEDERMARKET_IN_VERSION_1(Hello, 1);
FEEDERMARKET_LAYOUT(Welcome, v.setups, v.data, v.overview, v.areas(), v.live);
FEEDERMARKET_IN_VERSION_3(Welcome, 4);
FEEDERMARKET_IN_VERSION_1(Welcome, 2);
FEEDERMARKET_LAYOUT(Bound, v.inbox, v.publisher);
FEEDERMARKET_LAYOUT(Directory, v.addresses);
FEEDERMARKET_LAYOUT(Idle, v.orders_done, v.reports, v.mail_sent, v.peer_sent, v.peer_received, v.round_trips_s);
FEEDERMARKET_LAYOUT(Failure, v.cause);
FEEDERMARKET_LAYOUT(Pong, v.handled, v.dropped);
FEEDERMARKET_LAYOUT(Roster, v.down);
FEEDERMARKET_LAYOUT(Steps, v.phase, v.steps, v.mail);
FEEDERMARKET_LAYOUT(Lookup, v.smo);
FEEDERMARKET_LAYOUT(Entry, v.area(), v.address);
FEEDERMARKET_LAYOUT(FeederEntry, v.data);

// Live runs
FEEDERMARKET_LAYOUT(live::ClockReading, v.asked_s, v.coordinator_s);
FEEDERMARKET_LAYOUT(live::Start, v.origin_s, v.timetables);
FEEDERMARKET_LAYOUT(live::Packet, v.from, v.to, v.sent_s, v.left_s, v.attempt, v.body, v.transmissions, v.forged);
FEEDERMARKET_LAYOUT(live::News, v.report, v.answers_phase, v.parts, v.receipts, v.meter_values, v.late_s,
                    v.clock_error_s);
FEEDERMARKET_LAYOUT(live::Timetable, v.agent, v.from_s, v.until_s, v.secondary_period_s, v.secondaries_per_primary,
                    v.setpoint_grace_s, v.intervals, v.state);
FEEDERMARKET_LAYOUT(live::IntervalData, v.first_interval, v.forecast, v.members, v.lmp, v.usual_price_usd_per_mwh,
                    v.false_data);
FEEDERMARKET_LAYOUT(live::AttemptId, v.leader, v.started_s, v.roll_call);
FEEDERMARKET_LAYOUT(live::AttemptPart, v.attempt, v.has_ended, v.records, v.transmissions, v.processor_wait_s);
FEEDERMARKET_LAYOUT(live::Receipt, v.from, v.delay_s, v.message);

// Bodies
FEEDERMARKET_LAYOUT(Lost, v.for_good);
FEEDERMARKET_LAYOUT(peer::Request, v.iterate, v.answers_reply, v.interrupted);
FEEDERMARKET_LAYOUT(peer::Reply, v.iterate, v.answers_request);
FEEDERMARKET_LAYOUT(peer::Stop, v.status);
FEEDERMARKET_LAYOUT(peer::Call, v.steps_first);
FEEDERMARKET_LAYOUT(peer::Present, v.members);
FEEDERMARKET_LAYOUT(mail::Offer, v.block);
FEEDERMARKET_LAYOUT(mail::Setpoint, v.award, v.valid_until_s);
FEEDERMARKET_LAYOUT(mail::Reading, v.injection);
FEEDERMARKET_LAYOUT(mail::Broadcast, v.lmp, v.coefficients, v.alarm, v.redispatch, v.own);
FEEDERMARKET_IN_VERSION_3(mail::Broadcast, 4);
FEEDERMARKET_LAYOUT(mail::Schedule, v.import_mw);
FEEDERMARKET_LAYOUT(mail::Bid, v.bid);
FEEDERMARKET_LAYOUT(mail::Award, v.blocks, v.settlement, v.connection_points());
FEEDERMARKET_IN_VERSION_1(mail::Award, 2);
FEEDERMARKET_LAYOUT(step::Bid, v.multipliers(), v.state, v.pace);
FEEDERMARKET_IN_VERSION_1(step::Bid, 2);
FEEDERMARKET_LAYOUT(step::Publish, v.lmp, v.multipliers(), v.pace);
FEEDERMARKET_IN_VERSION_1(step::Publish, 2);
FEEDERMARKET_LAYOUT(step::Listen, v.price_due, v.members);
FEEDERMARKET_IN_VERSION_3(step::Listen, 1);
FEEDERMARKET_LAYOUT(step::Clear, v.multipliers(), v.deadline_s);
FEEDERMARKET_LAYOUT(step::Solve, v.multipliers());
FEEDERMARKET_LAYOUT(step::Dispatch, v.multipliers(), v.schedule, v.valid_until_s, v.members);
FEEDERMARKET_IN_VERSION_3(step::Dispatch, 3);
FEEDERMARKET_LAYOUT(step::Act, v.multipliers(), v.condition, v.state, v.interval, v.pace);
FEEDERMARKET_IN_VERSION_1(step::Act, 4);
FEEDERMARKET_LAYOUT(step::Settle, v.score, v.pace, v.voltage_factors, v.reports, v.measurements, v.corrections);
FEEDERMARKET_IN_VERSION_4(step::Settle, 5);
FEEDERMARKET_IN_VERSION_3(step::Settle, 2);
FEEDERMARKET_IN_VERSION_1(step::Settle, 1);
FEEDERMARKET_LAYOUT(step::Meter, v.import_mw, v.settled, v.pace, v.settling_mw, v.control_mw,
                    v.controls_moved_at_limit);
FEEDERMARKET_IN_VERSION_3(step::Meter, 3);
FEEDERMARKET_IN_VERSION_1(step::Meter, 2);
FEEDERMARKET_LAYOUT(step::ClearWholesale, v.multipliers(), v.false_data);
FEEDERMARKET_LAYOUT(mail::Demand, v.import_mw);
FEEDERMARKET_LAYOUT(mail::WholesalePrice, v.lmp);
FEEDERMARKET_LAYOUT(peer::Values, v.kind, v.values);
FEEDERMARKET_LAYOUT(peer::Convene, v.ballot, v.steps_first);
FEEDERMARKET_LAYOUT(peer::Begin, v.ballot, v.quorum);
FEEDERMARKET_LAYOUT(mail::Committed, v.import_mw, v.coefficients);
FEEDERMARKET_LAYOUT(step::Tick, v.multipliers(), v.price_due, v.valid_until_s, v.members);
FEEDERMARKET_IN_VERSION_3(step::Tick, 3);
FEEDERMARKET_LAYOUT(step::Wake, v.may_lead);
FEEDERMARKET_LAYOUT(step::TapUpdate, v.buses, v.sections, v.v_slack_pu);
FEEDERMARKET_IN_VERSION_3(step::TapUpdate, 2);
FEEDERMARKET_LAYOUT(step::Arm, v.rules);
FEEDERMARKET_LAYOUT(mail::Report, v.report);
FEEDERMARKET_LAYOUT(mail::Measurements, v.measurements);

// Records
FEEDERMARKET_LAYOUT(record::Injection, v.actual, v.baseline, v.cost_usd_per_h, v.transition);
FEEDERMARKET_IN_VERSION_3(record::Injection, 3);
FEEDERMARKET_LAYOUT(record::Cleared, v.status, v.iterations, v.violated, v.relaxation_exact, v.terms,
                    v.loss_weight_raised, v.buses, v.history, v.abnormal);
FEEDERMARKET_IN_VERSION_4(record::Cleared, 8);
FEEDERMARKET_LAYOUT(record::Settled, v.smas, v.paid_usd_per_h, v.imbalance, v.within_budget, v.price, v.mitigating,
                    v.unscheduled_mw);
FEEDERMARKET_IN_VERSION_1(record::Settled, 4);
FEEDERMARKET_LAYOUT(record::Watched, v.scheduled_mw, v.coefficients, v.alarm, v.broadcast, v.findings, v.score);
FEEDERMARKET_IN_VERSION_3(record::Watched, 5);
FEEDERMARKET_LAYOUT(record::Notice, v.time_s, v.kind, v.suspect);
FEEDERMARKET_LAYOUT(record::Seated, v.taken_over, v.members);
FEEDERMARKET_LAYOUT(record::Sent, v.sent_s, v.arrival_s, v.to, v.type, v.bytes, v.transmissions, v.delivered, v.forged);
FEEDERMARKET_LAYOUT(record::WholesaleCleared, v.demand_mw, v.lmp, v.congested);
FEEDERMARKET_LAYOUT(record::Timers, v.wake_s, v.lead_s, v.meter_s);
FEEDERMARKET_LAYOUT(record::MailArrival, v.to, v.time_s);
FEEDERMARKET_LAYOUT(record::Attempt, v.ballot, v.ended_s, v.roll_call, v.quorum);
FEEDERMARKET_LAYOUT(record::Adopted, v.time_s);
FEEDERMARKET_LAYOUT(record::Overheard, v.sent_s, v.to, v.type, v.values);

// Roles
FEEDERMARKET_LAYOUT(PmoSetup, v.primary, v.policy, v.wholesale_operator, v.detector_code, v.mitigator_code);
FEEDERMARKET_IN_VERSION_1(PmoSetup, 3);
FEEDERMARKET_LAYOUT(SmoSetup, v.primary, v.secondary, v.members, v.given_bid, v.standing_price, v.misreports,
                    v.registered);
FEEDERMARKET_IN_VERSION_3(SmoSetup, 6);
FEEDERMARKET_LAYOUT(SmaSetup, v.smo, v.device, v.tracking_error(), v.strategy, v.code);
FEEDERMARKET_IN_VERSION_1(SmaSetup, 3);
FEEDERMARKET_LAYOUT(WmoSetup, v.market, v.bus, v.feeders, v.follows_load, v.q_share, v.first_import_mw);

// Effects
FEEDERMARKET_LAYOUT(comms::Drop, v.chance);
FEEDERMARKET_LAYOUT(comms::Delay, v.delay_s);
FEEDERMARKET_LAYOUT(comms::Flood, v.load);
FEEDERMARKET_LAYOUT(comms::FalseData, v.signal, v.mode, v.value);

// Structures
FEEDERMARKET_LAYOUT(Address, v.id, v.inbox, v.publisher);
FEEDERMARKET_LAYOUT(Tally, v.from, v.to, v.count);
FEEDERMARKET_LAYOUT(Report, v.agent, v.clock_s, v.records, v.effort);
FEEDERMARKET_LAYOUT(Effort, v.messages, v.transmissions, v.lost, v.waiting_ns, v.computing_ns);
FEEDERMARKET_LAYOUT(Setup, v.id, v.name, v.seed, v.role, v.network);
FEEDERMARKET_LAYOUT(Power, v.p_mw, v.q_mvar);
FEEDERMARKET_LAYOUT(Price, v.p_usd_per_mwh, v.q_usd_per_mvarh);
FEEDERMARKET_LAYOUT(ProfileMultipliers, v.load, v.sun, v.reactive);
FEEDERMARKET_IN_VERSION_3(ProfileMultipliers, 2);
FEEDERMARKET_LAYOUT(Device, v.kind, v.rating, v.down, v.up, v.cost_usd_per_mwh, v.slope_usd_per_mwh, v.inverter_mva,
                    v.ramp_mw, v.energy_mwh, v.first_stored_mwh, v.one_way_efficiency, v.payback_s,
                    v.follows_usual_price, v.parameters, v.response_s);
FEEDERMARKET_IN_VERSION_3(Device, 14);
FEEDERMARKET_IN_VERSION_2(Device, 12);
FEEDERMARKET_LAYOUT(DeviceState, v.stored_mwh, v.output_mw, v.opening_stored_mwh, v.opening_output_mw, v.left_s,
                    v.usual_price_usd_per_mwh, v.transition, v.due_s, v.holding_mw, v.v_pu, v.inverter, v.energy_value);
FEEDERMARKET_IN_VERSION_4(DeviceState, 7);
FEEDERMARKET_IN_VERSION_3(DeviceState, 6);
FEEDERMARKET_IN_VERSION_2(DeviceState, 5);
FEEDERMARKET_LAYOUT(InverterState, v.offered, v.now, v.droop_mw);
FEEDERMARKET_LAYOUT(InverterLimits, v.least_mw, v.most_mw, v.mvar);
FEEDERMARKET_LAYOUT(EnergyValue, v.stored_usd_per_mwh, v.last_price_usd_per_mwh, v.interval_s);
FEEDERMARKET_LAYOUT(Condition, v.availability, v.extra_load, v.defects, v.deviation, v.load_factor);
FEEDERMARKET_IN_VERSION_2(Condition, 4);
FEEDERMARKET_LAYOUT(Transition, v.move, v.target, v.output_mw, v.age_s, v.ramp_mw_per_s);
FEEDERMARKET_LAYOUT(VoltageFactors, v.p, v.q);
FEEDERMARKET_LAYOUT(TrackingError, v.noise, v.lapse_chance, v.lapse_size);
FEEDERMARKET_LAYOUT(Nameplate, v.load, v.fixed, v.pv_mw);
FEEDERMARKET_LAYOUT(Member, v.id, v.kind, v.nameplate, v.rating_mw, v.connection_point(), v.phases);
FEEDERMARKET_IN_VERSION_1(Member, 4);
FEEDERMARKET_LAYOUT(PublicData, v.buses, v.capacity_mw, v.nameplates, v.smo_buses, v.sections, v.connection_points(),
                    v.switching);
FEEDERMARKET_IN_VERSION_4(PublicData, 6);
FEEDERMARKET_IN_VERSION_1(PublicData, 4);
FEEDERMARKET_LAYOUT(Bus, v.name, v.parent, v.line, v.load, v.generation, v.shunt_g_pu, v.shunt_b_pu, v.v_min_pu,
                    v.v_max_pu, v.v_set_pu);
FEEDERMARKET_LAYOUT(Line, v.r_pu, v.x_pu, v.parent_scale, v.child_scale, v.limit_mva, v.shift_deg);
FEEDERMARKET_LAYOUT(PrimaryRules, v.solver, v.loss_weight, v.pac, v.defences, v.pacing, v.three_phase,
                    v.surcharge_limit);
FEEDERMARKET_IN_VERSION_1(PrimaryRules, 4);
FEEDERMARKET_IN_VERSION_2(PrimaryRules, 6);
FEEDERMARKET_LAYOUT(SecondaryRules, v.rules, v.period_s, v.tolerance, v.tariff_band, v.tariff_cap, v.budget_horizon_s,
                    v.score_window, v.score_tolerance, v.alert_mw, v.surcharge);
FEEDERMARKET_IN_VERSION_3(SecondaryRules, 9);
FEEDERMARKET_IN_VERSION_1(SecondaryRules, 8);
FEEDERMARKET_LAYOUT(Defences, v.plausibility, v.isolation, v.bid_margin, v.lowest_price_usd_per_mwh,
                    v.highest_price_usd_per_mwh, v.highest_delta);
FEEDERMARKET_LAYOUT(Misreport, v.window, v.kind, v.factor);
FEEDERMARKET_LAYOUT(Window, v.at_s, v.until_s, v.ramp_s);
FEEDERMARKET_IN_VERSION_1(Window, 2);
FEEDERMARKET_LAYOUT(primary::Flex, v.min, v.max, v.base, v.linear, v.quadratic);
FEEDERMARKET_LAYOUT(primary::Block, v.p, v.q, v.q_per_p);
FEEDERMARKET_IN_VERSION_4(primary::Block, 2);
FEEDERMARKET_LAYOUT(primary::Bid, v.fixed, v.blocks, v.connection_points(), v.fixed_at);
FEEDERMARKET_IN_VERSION_1(primary::Bid, 2);
FEEDERMARKET_LAYOUT(primary::Terms, v.lmp, v.loss_weight, v.is_island);
FEEDERMARKET_IN_VERSION_4(primary::Terms, 2);
FEEDERMARKET_LAYOUT(primary::Limit, v.kind, v.bus);
FEEDERMARKET_LAYOUT(primary::BusResult, v.injection, v.blocks, v.inflow, v.loss_mw, v.v_pu, v.dlmp, v.phases,
                    v.connection_points());
FEEDERMARKET_IN_VERSION_1(primary::BusResult, 6);
FEEDERMARKET_LAYOUT(primary::PacOptions, v.max_iterations, v.tolerance, v.masked, v.scheme);
FEEDERMARKET_IN_VERSION_1(primary::PacOptions, 3);
FEEDERMARKET_LAYOUT(primary::Request, v.masked, v.progress);
FEEDERMARKET_LAYOUT(primary::Reply, v.masked, v.masked_dual, v.gain);
FEEDERMARKET_LAYOUT(primary::Progress, v.mismatch_mw, v.v_gap, v.price_gap, v.v_force, v.pressure, v.pressed);
FEEDERMARKET_LAYOUT(secondary::Award, v.setpoint, v.band, v.tariff);
FEEDERMARKET_LAYOUT(mitigation::Coefficients, v.delta, v.adder_usd_per_mwh);
FEEDERMARKET_LAYOUT(mitigation::Policy, v.rule, v.kappa, v.threshold_mw, v.tolerance, v.max_rounds, v.max_hold_s,
                    v.method, v.uses_schedule, v.probe_s, v.calibration(), v.max_adder_usd_per_mwh, v.search,
                    v.uses_reports);
FEEDERMARKET_IN_VERSION_3(mitigation::Policy, 11);
FEEDERMARKET_IN_VERSION_1(mitigation::Policy, 6);
FEEDERMARKET_IN_VERSION_2(mitigation::Policy, 10);
FEEDERMARKET_LAYOUT(mitigation::SurchargeLimit, v.usd_per_mwh, v.price_multiple);
FEEDERMARKET_LAYOUT(mitigation::Finding, v.kind, v.value_mw);
FEEDERMARKET_LAYOUT(record::BusOutcome, v.bus, v.result, v.settlement, v.bid_min_mw, v.bid_base_mw, v.bid_max_mw,
                    v.assumed, v.phases, v.connection_point_settlements());
FEEDERMARKET_IN_VERSION_1(record::BusOutcome, 7);
FEEDERMARKET_LAYOUT(record::Residuals, v.iteration, v.mismatch_mw, v.price_gap_usd_per_mwh);
FEEDERMARKET_LAYOUT(record::SmaOutcome, v.award, v.metered, v.offered, v.score, v.absolute_score, v.paid_usd_per_h);
FEEDERMARKET_LAYOUT(comms::Plan, v.protocol, v.smos, v.classes, v.overrides, v.rules, v.medium, v.replays, v.burst_seed,
                    v.taps);
FEEDERMARKET_IN_VERSION_1(comms::Plan, 5);
FEEDERMARKET_LAYOUT(comms::Protocol, v.exchange, v.tries, v.wait_s, v.compute_s, v.buffer_s, v.wall_clock, v.trace,
                    v.transport, v.give_up_s);
FEEDERMARKET_IN_VERSION_1(comms::Protocol, 7);
FEEDERMARKET_LAYOUT(comms::LinkModel, v.latency_s, v.jitter_s, v.distribution, v.loss, v.bandwidth_bps, v.timeout_s,
                    v.burst_s, v.replay);
FEEDERMARKET_IN_VERSION_1(comms::LinkModel, 6);
FEEDERMARKET_LAYOUT(comms::LinkOverride, v.peer, v.model);
FEEDERMARKET_LAYOUT(comms::Rule, v.window, v.effect, v.peers, v.all_but_peers);
FEEDERMARKET_LAYOUT(TransmissionGrid, v.buses, v.branches, v.reference);
FEEDERMARKET_LAYOUT(TransmissionBranch, v.from, v.to, v.susceptance_mw_per_rad, v.shift_rad, v.rating_mw,
                    v.emergency_mw, v.row);
FEEDERMARKET_LAYOUT(wholesale::Market, v.grid, v.loads_mw, v.generators);
FEEDERMARKET_LAYOUT(wholesale::Generator, v.bus, v.min_mw, v.max_mw, v.cost, v.row);
FEEDERMARKET_LAYOUT(wholesale::Cost, v.constant, v.linear, v.quadratic, v.points);
FEEDERMARKET_LAYOUT(wholesale::CostPoint, v.mw, v.usd_per_h);
FEEDERMARKET_LAYOUT(wholesale::FalseDatum, v.kind, v.index, v.change);
FEEDERMARKET_LAYOUT(detection::Calibration, v.responses, v.drift_mw, v.jump_mw, v.load_error, v.pv_error,
                    v.correlation_time_s, v.meter_period_s, v.usual, v.usual_import_mw, v.sensors);
FEEDERMARKET_IN_VERSION_3(detection::Calibration, 9);
FEEDERMARKET_LAYOUT(detection::SensorLayout, v.upper, v.covers_all, v.r_pu, v.x_pu, v.least_path_share, v.noise);
FEEDERMARKET_LAYOUT(detection::UpperSensor, v.bus, v.path_share);
FEEDERMARKET_LAYOUT(detection::Report, v.time_s, v.shortfall_mw, v.off_schedule_mw, v.score, v.heard_usd_per_mwh,
                    v.has_award);
FEEDERMARKET_LAYOUT(detection::Measurement, v.time_s, v.bus, v.phase, v.v_pu, v.angle_deg, v.inflow);
FEEDERMARKET_LAYOUT(detection::Response, v.price_usd_per_mwh, v.firm_mw, v.load_mw, v.pv_mw);
FEEDERMARKET_LAYOUT(detection::Conditions, v.price_usd_per_mwh, v.load, v.sun);
FEEDERMARKET_LAYOUT(Pacing, v.response_s, v.deadline_s, v.mail_wait_s, v.patience_s, v.brief_s, v.spread_s, v.lag_s,
                    v.clearing_s);
FEEDERMARKET_LAYOUT(comms::Medium, v.members, v.bandwidth_bps);
FEEDERMARKET_LAYOUT(Ballot, v.leader, v.convened_s, v.due_s, v.started_s, v.deadline_s, v.scheduled, v.changes,
                    v.former);
FEEDERMARKET_IN_VERSION_4(Ballot, 6);
FEEDERMARKET_LAYOUT(Overview, v.outline, v.smos, v.x_over_r);
FEEDERMARKET_LAYOUT(SmoArea, v.smo, v.bus, v.above, v.depth, v.buses());
FEEDERMARKET_LAYOUT(BusData, v.local_bus(), v.nameplate, v.hosts_below, v.connection_points());
FEEDERMARKET_LAYOUT(primary::FeederSize, v.buses, v.depth, v.capacity_mw);
FEEDERMARKET_LAYOUT(primary::SubnetworkBus, v.bus, v.own, v.above, v.below, v.section);
FEEDERMARKET_LAYOUT(primary::BusPosition, v.bus, v.share_behind, v.reach_pu, v.idle_v);
FEEDERMARKET_LAYOUT(primary::PhaseResult, v.phase, v.injection, v.v_pu, v.dlmp);
FEEDERMARKET_LAYOUT(primary::ConnectionPointResult, v.phases, v.injection, v.dlmp, v.voltage_factors);
FEEDERMARKET_IN_VERSION_3(primary::ConnectionPointResult, 3);
FEEDERMARKET_LAYOUT(record::PhaseOutcome, v.settlement, v.bid_min_mw, v.bid_base_mw, v.bid_max_mw);
FEEDERMARKET_LAYOUT(phases::PhaseSet, v.bits);
FEEDERMARKET_LAYOUT(phases::Section, v.nodes, v.above, v.link, v.shunt, v.connection_points(), v.non_market_devices(),
                    v.spurs, v.loops_above, v.loops_met, v.ties, v.limited);
FEEDERMARKET_LAYOUT(phases::Conductor, v.phase, v.turn, v.start);
FEEDERMARKET_LAYOUT(phases::Link, v.a, v.z, v.b, v.c);
FEEDERMARKET_LAYOUT(phases::Matrix, v.rows, v.columns, v.cells);
FEEDERMARKET_LAYOUT(phases::ConnectionPoint, v.legs, v.response, v.rated_pu, v.lost_legs);
FEEDERMARKET_IN_VERSION_4(phases::ConnectionPoint, 3);
FEEDERMARKET_IN_VERSION_3(phases::ConnectionPoint, 1);
FEEDERMARKET_LAYOUT(phases::Leg, v.from, v.to);
FEEDERMARKET_LAYOUT(phases::NonMarketDevice, v.legs, v.leg_mva, v.rated_pu, v.response);
FEEDERMARKET_LAYOUT(phases::Response, v.model, v.low_pu, v.min_pu, v.max_pu, v.shares, v.impedance_share);
FEEDERMARKET_LAYOUT(phases::Spur, v.nodes, v.loops);
FEEDERMARKET_LAYOUT(phases::Loop, v.tie, v.conductors);
FEEDERMARKET_LAYOUT(phases::TieEnd, v.tie, v.nodes, v.link);

// Switching
FEEDERMARKET_LAYOUT(step::Switchgear, v.changes, v.states, v.is_news, v.repeats);
FEEDERMARKET_LAYOUT(mail::Changes, v.changes);
FEEDERMARKET_LAYOUT(mail::SwitchStates, v.states, v.is_news);
FEEDERMARKET_LAYOUT(mail::SwitchOrder, v.branch, v.closes, v.valid_until_s);
FEEDERMARKET_LAYOUT(record::SwitchStarted, v.time_s, v.branch, v.closes);
FEEDERMARKET_LAYOUT(record::LoadShed, v.shares);
FEEDERMARKET_LAYOUT(record::Planned, v.time_s, v.operations, v.keeps_limits, v.is_proven);
FEEDERMARKET_LAYOUT(ChangeCount, v.element, v.count);
FEEDERMARKET_LAYOUT(ElementState, v.element, v.is_on, v.is_overridden);
FEEDERMARKET_LAYOUT(SwitchingData, v.branches, v.ties, v.switches, v.formers, v.values_usd_per_mwh,
                    v.rated_values_usd_per_h, v.restores, v.operate_s, v.inverters_back_s);
FEEDERMARKET_LAYOUT(GridFormer, v.bus, v.rating_mw, v.phases);
FEEDERMARKET_LAYOUT(FeederBranches, v.line_shunts, v.open_ties);
FEEDERMARKET_LAYOUT(OpenTie, v.from, v.to, v.line, v.shunts, v.is_closed);
FEEDERMARKET_LAYOUT(BranchShunts, v.at_from, v.at_to);
FEEDERMARKET_LAYOUT(Shunt, v.g_pu, v.b_pu);
FEEDERMARKET_LAYOUT(phases::TwoPort, v.from_nodes, v.to_nodes, v.link);

#undef FEEDERMARKET_LAYOUT
#undef FEEDERMARKET_IN_VERSION_1
#undef FEEDERMARKET_IN_VERSION_2
#undef FEEDERMARKET_IN_VERSION_3
#undef FEEDERMARKET_IN_VERSION_4

}  // namespace feedermarket::wire
