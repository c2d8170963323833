#include "coordinator/simulation/world.hpp"

#include <algorithm>
#include <utility>

#include "coordinator/scenario/switching.hpp"
#include "support/holds.hpp"

namespace feedermarket {

std::vector<ProfileMultipliers> forecasts_under(const Scenario& scenario, AgentId smo, std::size_t interval) {
  std::vector<ProfileMultipliers> forecasts;
  if (!scenario.profiles.has_own_forecasts) return forecasts;
  const std::vector<Member>& members = scenario.roster().smo(smo).members;
  forecasts.reserve(members.size());
  for (const Member& member : members) forecasts.push_back(scenario.forecast_of(member.id, interval));
  return forecasts;
}

std::vector<wholesale::FalseDatum> wholesale_false_data(const Scenario& scenario, double time_s) {
  std::vector<wholesale::FalseDatum> false_data;
  for (const Attack& attack : scenario.attacks) {
    if (!attack.window.holds(time_s)) continue;
    for (const wholesale::FalseDatum& datum : attack.wholesale)
      false_data.push_back({datum.kind, datum.index, attack.window.share(time_s) * datum.change});
  }
  return false_data;
}

double setpoint_grace_s(const Scenario& scenario) {
  const Pacing& pacing = scenario.pmo().primary.pacing;
  return std::min(pacing.mail_wait_s + pacing.patience_s / 2, scenario.timing.secondary_period_s);
}

void take_settled(Report& report, Cycle& cycle) {
  for (Record& record : report.records) {
    if (auto* settled = std::get_if<record::Settled>(&record))
      cycle.settled.at(index(report.agent)) = std::move(*settled);
  }
}

World::World(const Scenario& scenario, Engine& engine, Adversary* adversary)
    : scenario_(scenario),
      scheduler_(std::make_unique<Scheduler>(scenario.roster(), engine)),
      events_(std::make_unique<EventQueue>()),
      plant_(scenario),
      controls_(scenario, plant_.grid(), *scheduler_),
      attacks_(scenario, *scheduler_, *events_),
      adversary_(adversary),
      rebate_(scenario.pmo().primary.loss_weight),
      lmp_(scenario.prices.front()),
      usual_price_(scenario.usual_price()) {
  events_->add({0, EventKind::kIntervalStart});
  if (scenario.outputs.dataset_every_ms) scheduler_->log_traffic();
  if (GridEdge::is_needed(scenario)) edge_ = std::make_unique<GridEdge>(scenario, *scheduler_, *events_);
  schedule_slack_voltages();
}

void World::schedule_slack_voltages() {
  for (std::size_t k = slack_voltages_set_; k < scenario_.slack_voltages.size(); ++k)
    events_->add({scenario_.slack_voltages[k].time_s, EventKind::kAttackEdge});
}

void World::set_slack_voltage(double time_s) {
  const std::vector<SlackVoltage>& changes = scenario_.slack_voltages;
  for (; slack_voltages_set_ < changes.size() && changes[slack_voltages_set_].time_s <= time_s; ++slack_voltages_set_)
    controls_.set_slack_voltage(changes[slack_voltages_set_].v_pu);
}

TimedEvent World::next_on_calendar() const {
  // The next interval's start is always in the queue.
  return *std::find_if(events_->begin(), events_->end(),
                       [](const TimedEvent& event) { return is_on_calendar(event.kind); });
}

double World::next_turn_s() const { return next_on_calendar().time_s; }

World::Turn World::turn(double time_s) {
  const Timing& timing = scenario_.timing;
  scheduler_->set_time(time_s);
  Turn turn;
  while (next_turn_s() <= time_s) {
    const TimedEvent event = next_on_calendar();
    events_->remove(event);
    if (event.kind != EventKind::kIntervalStart) continue;
    turn.ticks = true;
    turn.opens_interval = turn.opens_interval || next_tick_ % timing.secondaries_per_primary == 0;
    ++next_tick_;
    events_->add({next_tick_ * timing.secondary_period_s, EventKind::kIntervalStart});
  }
  if (adversary_ != nullptr && turn.ticks) adversary_->move(time_s, *scheduler_);
  turned_s_ = time_s;
  turn.restarted = attacks_.move_to(time_s);
  controls_.brief(turn.restarted);
  set_slack_voltage(time_s);
  plant_.equipment().run_until(time_s);
  if (edge_) edge_->run_until(time_s, plant_);
  if (edge_ && turn.ticks) edge_->begin_interval(next_tick_ - 1, lmp_, plant_);
  if (turn.opens_interval) open_interval();
  move_switches(time_s, turn);
  return turn;
}

void World::move_switches(double time_s, Turn& turn) {
  for (; !switching_ && attacks_seen_ < scenario_.attacks.size(); ++attacks_seen_) {
    if (concerns_switches(scenario_.attacks[attacks_seen_]))
      switching_ = std::make_unique<Switching>(scenario_, *scheduler_, *events_);
  }
  if (!switching_) return;
  scheduler_->set_time(time_s);
  turn.reports = switching_->move_to(time_s, {turn.ticks, turn.opens_interval, turn.restarted}, plant_, controls_);
}

void World::take_commands(const Report& report) {
  if (switching_) switching_->take(report);
}

void World::open_interval() {
  // Offers come before the new price is published, so `lmp_` is still that of the interval that has ended.
  if (interval() > 0) usual_price_.add(lmp_.p_usd_per_mwh);
  plant_.equipment().set_usual_price(usual_price_.usd_per_mwh());
  plant_.equipment().open_interval(interval_end_s());
}

std::vector<ProfileMultipliers> World::forecasts_under(AgentId smo) const {
  return feedermarket::forecasts_under(scenario_, smo, interval());
}

std::vector<Report> World::collect_offers(const std::vector<AgentId>& smas, Pace pace) {
  return scheduler_->step(smas, [&](AgentId sma) {
    return step::Bid{forecast_of(sma), plant_.equipment().state(sma), pace};
  });
}

void World::clear_wholesale(Cycle& cycle) {
  step::ClearWholesale step{forecast(), wholesale_false_data(scenario_, turned_s_)};
  for_each_record<record::WholesaleCleared>(
      scheduler_->step({scenario_.roster().agents.back().id}, [&](AgentId) { return step; }),
      [&](AgentId, const record::WholesaleCleared& cleared) { take_wholesale(cleared, cycle); });
}

void World::take_wholesale(const record::WholesaleCleared& cleared, Cycle& cycle) {
  lmp_ = cleared.lmp.value_or(lmp_);
  cycle.wholesale = cleared;
}

void World::update_price(const Turn& turn, Cycle& cycle) {
  if (scenario_.roster().wmo() == nullptr) {
    lmp_ = scenario_.prices[interval()];
  } else if (turn.opens_interval) {
    clear_wholesale(cycle);
  }
}

std::vector<Report> World::tell_price(const Turn& turn, Pace pace) {
  if (!turn.opens_interval && !holds(turn.restarted, kPmo)) return {};
  // A coupled PMO knows only what the WMO has told it, or else the run's first price.
  const bool coupled = scenario_.roster().wmo() != nullptr;
  return scheduler_->step_pmo(step::Publish{coupled ? scenario_.prices.front() : lmp_, forecast(), pace});
}

std::vector<AgentId> World::run_devices(DeviceStep step, Cycle& cycle) {
  const AgentRoster& roster = scenario_.roster();
  cycle.time_s = scheduler_->now_s();
  cycle.lmp = lmp_;
  controls_.run_until(cycle.time_s);
  if (edge_) edge_->run_until(cycle.time_s, plant_);
  plant_.move_to({cycle.time_s, turned_s_, step.ramps_s, next_tick_ - 1, forecast(), edge_ ? edge_->shed_share() : 0});

  std::vector<AgentId> changed;
  std::vector<Report> reports = scheduler_->step_smas([&](AgentId sma) {
    if (!plant_.has_changed(sma)) return plant_.act_step(sma, step.pace);
    changed.push_back(sma);
    return plant_.act_step(sma, step.pace_on_change);
  });
  cycle.injections.resize(roster.agents.size());
  for_each_record<record::Injection>(std::move(reports), [&](AgentId sma, const record::Injection& injection) {
    cycle.injections[index(sma)] = injection;
  });
  for (const Setup& setup : roster.agents) {
    if (scheduler_->alive(setup.id)) continue;
    if (!cycle.down) cycle.down = setup.id;
    if (role_of(setup) == AgentRole::kSecondaryAgent) cycle.injections[index(setup.id)] = plant_.unattended(setup.id);
  }
  std::vector<double> supplied_shares;
  if (switched()) {
    scheduler_->set_time(cycle.time_s);
    supplied_shares = switching_->solve(plant_, controls_, cycle);
  } else {
    cycle.grid = solve_grid(grid(), roster, cycle.injections, cycle.lmp);
  }
  cycle.stored_mwh = plant_.inject(cycle.injections, supplied_shares);
  if (scenario_.outputs.dataset_every_ms) cycle.inflows = inflows_by_bus(grid(), scenario_.feeder());
  for (std::size_t k = 0; k < cycle.grid.voltage_factors.size(); ++k) {
    record::Injection& injection = cycle.injections[k];
    injection.actual = cycle.grid.voltage_factors[k].of(injection.actual);
    injection.baseline = cycle.grid.voltage_factors[k].of(injection.baseline);
  }
  if (edge_) edge_->observe(cycle, plant_);
  controls_.watch(cycle.time_s, turned_s_, cycle.grid.is_at_voltage_limit);
  return changed;
}

std::vector<Report> World::settle(Pace pace, Cycle& cycle) {
  const bool reports_are_due = pace == Pace::kOwn && scenario_.pmo().policy.uses_reports;
  // Like the substation's meter, the sensors are always on.
  if (is_self_timed(pace)) cycle.sensors = read_sensors(scenario_, grid(), cycle.time_s, next_tick_ - 1);
  for (SensorReading& sensor : cycle.sensors) attacks_.forge(sensor);
  std::vector<Report> reports = scheduler_->step_smos([&](AgentId smo) {
    step::Settle step{.score = cycle.scored, .pace = pace, .reports = reports_are_due};
    for (const SensorReading& sensor : cycle.sensors) {
      if (scenario_.roster().feeder_model()->host(sensor.bus) == smo)
        step.measurements.insert(step.measurements.end(), sensor.measurements.begin(), sensor.measurements.end());
    }
    const std::vector<VoltageFactors>& factors = cycle.grid.voltage_factors;
    const std::vector<Member>& members = scenario_.roster().smo(smo).members;
    if (!factors.empty() && !members.empty()) {
      const VoltageFactors* first = &factors[index(members.front().id)];
      step.voltage_factors.assign(first, first + members.size());
    }
    if (switching_) step.corrections = switching_->corrections(smo);
    return step;
  });
  cycle.settled.resize(1 + scenario_.roster().feeder_model()->smos());
  for (Report& report : reports) take_settled(report, cycle);
  return reports;
}

std::vector<Report> World::meter(bool settled, Pace pace, Cycle& cycle) {
  Body reading =
      step::Meter{cycle.grid.import.p_mw,    settled, pace, plant_.equipment().settling_mw(), controls_.own_effect_mw(),
                  controls_.moved_at_limit()};
  attacks_.forge(reading);
  cycle.metered_mw = std::get<step::Meter>(reading).import_mw;
  std::vector<Report> reports = scheduler_->step_pmo(reading);
  for_each_record<record::Watched>(reports,
                                   [&](AgentId, record::Watched& watched) { cycle.watched = std::move(watched); });
  note_findings(cycle.watched, scheduler_->now_s());
  return reports;
}

void World::note_findings(const record::Watched& watched, double time_s) {
  for (const mitigation::Finding& finding : watched.findings) {
    const bool is_alarm = finding.kind == mitigation::FindingKind::kAlarm;
    scheduler_->note({time_s, "pmo", std::string(name(finding.kind)), {}, finding.value_mw, {}, is_alarm});
  }
}

std::vector<Report> World::sample(Look look, Cycle& cycle) {
  cycle.scored = look.reads_interval;
  const Pace pace = look.reads_interval ? Pace::kOwn : Pace::kSample;
  scheduler_->set_time(look.time_s);
  const std::vector<AgentId> changed = run_devices({pace, Pace::kOwn, tick_s()}, cycle);
  scheduler_->set_time(look.time_s);
  if (look.prompts_offers && !changed.empty()) collect_offers(changed, Pace::kOwn);
  scheduler_->set_time(look.time_s);
  std::vector<Report> reports = switching_ ? switching_->take_reports() : std::vector<Report>{};
  for (Report& report : settle(pace, cycle)) reports.push_back(std::move(report));
  scheduler_->set_time(look.time_s);
  for (Report& report : meter(true, look.pmo_asks ? Pace::kOwn : pace, cycle)) reports.push_back(std::move(report));
  return reports;
}

void World::close(Cycle& cycle) {
  if (scenario_.rebate) cycle.rebate_usd_per_h = rebate_.of(cycle.settled, cycle.watched, cycle.lmp, cycle.grid.import);
  cycle.paid_usd_per_mwh = price_paid(scenario_.roster(), cycle.settled, cycle.lmp);
  if (adversary_ != nullptr) {
    adversary_->see(cycle);
  } else {
    scheduler_->take_overheard();
  }
  if (switching_) switching_->close(cycle);
  Log log = scheduler_->take_log();
  cycle.events = std::move(log.events);
  cycle.messages = std::move(log.messages);
  cycle.traffic = std::move(log.traffic);
  cycle.casualties = std::move(log.casualties);
  std::stable_sort(cycle.events.begin(), cycle.events.end(),
                   [](const Event& a, const Event& b) { return a.time_s < b.time_s; });
}

}  // namespace feedermarket
