#include "coordinator/simulation/simulation.hpp"

#include <algorithm>
#include <utility>

namespace feedermarket {

Simulation::Simulation(const Scenario& scenario, Engine& engine)
    : scenario_(scenario),
      conductor_(scenario.cast, engine),
      session_(conductor_),
      equipment_(scenario.cast),
      grid_(grid_models()[scenario.grid_model](scenario.feeder())),
      truth_(scenario),
      rebate_(scenario.pmo().primary.loss_weight),
      lmp_(scenario.prices.front()) {
  for (const Attack& attack : scenario.attacks) {
    if (attack.false_meter) meter_forgers_.emplace_back(*attack.false_meter, attack.window);
  }
}

double Simulation::next_fixed_time_s() const {
  double time_s = next_tick_ * scenario_.timing.secondary_period_s;
  for (const Attack& attack : scenario_.attacks) {
    for (const double edge_s : {attack.window.at_s, attack.window.until_s}) {
      if (edge_s > noted_s_) time_s = std::min(time_s, edge_s);
    }
  }
  return time_s;
}

double Simulation::next_time_s() const {
  const double fixed_s = next_fixed_time_s();
  const double wanted_s = primary_ == Primary::kSettled ? fixed_s : std::min(fixed_s, primary_until_s_);
  return std::max(wanted_s, conductor_.now_s());
}

void Simulation::note_attacks(double time_s) {
  for (const Attack& attack : scenario_.attacks) {
    const auto note = [&](double edge_s, const char* kind) {
      if (noted_s_ < edge_s && edge_s <= time_s)
        conductor_.note({edge_s, "injected", kind, attack.targets, {}, attack.kind});
    };
    note(attack.window.at_s, "attack-start");
    note(attack.window.until_s, "attack-end");
  }
  noted_s_ = time_s;
}

bool Simulation::crash_and_restart() {
  std::map<AgentId, bool> crashed;
  for (const Attack& attack : scenario_.attacks) {
    for (const AgentId id : attack.crashed) crashed[id] = crashed[id] || attack.window.holds(noted_s_);
  }
  bool pmo_restarted = false;
  for (const auto& [id, down] : crashed) {
    if (conductor_.set_crashed(id, down) && id == kPmo && !down) pmo_restarted = true;
  }
  return pmo_restarted;
}

Cycle Simulation::advance() {
  Cycle cycle;
  const Moment moment = move_clock(next_time_s(), cycle);
  const bool pmo_restarted = crash_and_restart();
  collect_offers(moment);
  publish_price(moment, pmo_restarted, cycle);
  run_primary(moment, cycle);
  dispatch(moment.weather, moment.interval, cycle);
  meter(cycle);
  if (scenario_.rebate) cycle.rebate_usd_per_h = rebate_.of(cycle.settled, cycle.watched, cycle.lmp, cycle.grid.import);
  cycle.paid_usd_per_mwh = price_paid(scenario_.cast, cycle.settled, cycle.lmp);
  close_log(cycle);
  return cycle;
}

Simulation::Moment Simulation::move_clock(double time_s, Cycle& cycle) {
  const Timing& timing = scenario_.timing;
  conductor_.set_time(time_s);
  Moment moment;
  for (; next_tick_ * timing.secondary_period_s <= time_s; ++next_tick_) {
    cycle.scored = true;
    moment.opens_interval = moment.opens_interval || next_tick_ % timing.secondaries_per_primary == 0;
  }
  moment.interval = (next_tick_ - 1) / timing.secondaries_per_primary;
  moment.weather = scenario_.weather[moment.interval];
  note_attacks(time_s);
  return moment;
}

void Simulation::collect_offers(const Moment& moment) {
  equipment_.run_until(noted_s_);
  if (moment.opens_interval)
    equipment_.open_interval(static_cast<double>(moment.interval + 1) * scenario_.timing.primary_period_s());
  conductor_.step_smas([&](AgentId sma) { return step::Bid{moment.weather, equipment_.state(sma)}; });
}

void Simulation::publish_price(const Moment& moment, bool pmo_restarted, Cycle& cycle) {
  const bool coupled = scenario_.cast.wmo() != nullptr;
  if (!coupled) lmp_ = scenario_.prices[moment.interval];
  if (coupled && moment.opens_interval) clear_wholesale(moment.weather, cycle);
  cycle.lmp = lmp_;
  // A coupled PMO knows only what the WMO has told it, or else the run's first price.
  if (moment.opens_interval || pmo_restarted)
    conductor_.step_pmo(step::Publish{coupled ? scenario_.prices.front() : lmp_, moment.weather});
}

void Simulation::run_primary(const Moment& moment, Cycle& cycle) {
  interval_uncleared_ = interval_uncleared_ || moment.opens_interval;
  const bool time_is_up = primary_ != Primary::kSettled && primary_until_s_ <= noted_s_;
  if (primary_ == Primary::kClearing) {
    if (!time_is_up) return;
    primary_ = interval_uncleared_ ? Primary::kSummoned : Primary::kSettled;
    primary_until_s_ = noted_s_;
  } else if (interval_uncleared_ || time_is_up) {
    primary_ = Primary::kSettled;
    bool asked = false;
    for_each_record<record::WantsClearing>(
        conductor_.step_smos([&](AgentId) { return step::Listen{moment.opens_interval}; }),
        [&](AgentId, auto&) { asked = true; });
    if (interval_uncleared_ || asked)
      clear_primary(interval_uncleared_ ? "schedule" : "redispatch", moment.weather, cycle);
  }
}

void Simulation::close_log(Cycle& cycle) {
  Log log = conductor_.take_log();
  cycle.events = std::move(log.events);
  cycle.messages = std::move(log.messages);
  cycle.casualties = std::move(log.casualties);
  std::stable_sort(cycle.events.begin(), cycle.events.end(),
                   [](const Event& a, const Event& b) { return a.time_s < b.time_s; });
}

void Simulation::clear_wholesale(Weather weather, Cycle& cycle) {
  step::ClearWholesale step{weather};
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.window.holds(noted_s_)) continue;
    for (const wholesale::FalseDatum& datum : attack.wholesale)
      step.false_data.push_back({datum.kind, datum.index, attack.window.share(noted_s_) * datum.change});
  }
  for_each_record<record::WholesaleCleared>(
      conductor_.step({scenario_.cast.agents.back().id}, [&](AgentId) { return step; }),
      [&](AgentId, record::WholesaleCleared& cleared) {
        lmp_ = cleared.lmp.value_or(lmp_);
        cycle.wholesale = std::move(cleared);
      });
}

void Simulation::clear_primary(std::string_view trigger, Weather weather, Cycle& cycle) {
  const double start_s = conductor_.now_s();
  interval_uncleared_ = false;
  Clearing& clearing =
      cycle.clearings.emplace_back(session_.clear(trigger, weather, scenario_.timing.clearing_deadline_s));
  clearing.time_s = noted_s_;
  if (clearing.adopted()) adopters_ = clearing.members;
  if (conductor_.now_s() >= std::min(next_fixed_time_s(), scenario_.timing.duration_s) &&
      conductor_.now_s() > start_s) {
    // The secondary markets cannot wait that long: they go on with the old schedule until the clearing ends.
    primary_ = Primary::kClearing;
    primary_until_s_ = conductor_.now_s();
    conductor_.set_time(start_s);
  }
}

void Simulation::dispatch(Weather weather, std::size_t interval, Cycle& cycle) {
  const Cast& cast = scenario_.cast;
  const double interval_end_s = static_cast<double>(interval + 1) * scenario_.timing.primary_period_s();
  const std::optional<std::vector<AgentId>> adopters =
      primary_ == Primary::kClearing ? std::nullopt : std::exchange(adopters_, std::nullopt);
  conductor_.step_smos([&](AgentId smo) {
    step::Schedule schedule = step::Schedule::kKeep;
    if (adopters) {
      schedule = std::binary_search(adopters->begin(), adopters->end(), smo) ? step::Schedule::kAdopt
                                                                             : step::Schedule::kLeftOut;
    }
    return step::Dispatch{weather, schedule, interval_end_s};
  });

  const std::vector<Condition> conditions = conditions_at(scenario_.attacks, cast.agents.size(), noted_s_);
  const std::vector<Weather> truth = truth_.at(next_tick_ - 1, weather);
  equipment_.run_until(conductor_.now_s());
  cycle.injections.resize(cast.agents.size());
  for_each_record<record::Injection>(
      conductor_.step_smas([&](AgentId sma) {
        return step::Act{truth[index(sma)], conditions[index(sma)], equipment_.state(sma), next_tick_ - 1};
      }),
      [&](AgentId sma, const record::Injection& injection) { cycle.injections[index(sma)] = injection; });
  for (const Setup& setup : cast.agents) {
    if (conductor_.alive(setup.id)) continue;
    if (!cycle.down) cycle.down = setup.id;
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) {
      // A device without its agent runs its baseline.
      const Power unattended = baseline(
          capability(sma->device, truth[index(setup.id)], conditions[index(setup.id)], equipment_.state(setup.id)));
      cycle.injections[index(setup.id)] = {unattended, unattended};
    }
  }
  cycle.time_s = conductor_.now_s();
  cycle.stored_mwh = equipment_.take(cycle.injections, truth, conditions);
  cycle.grid = solve_grid(*grid_, cast, cycle.injections, cycle.lmp);

  cycle.settled.resize(1 + cast.district->smos());
  for_each_record<record::Settled>(
      conductor_.step_smos([&](AgentId) { return step::Settle{cycle.scored}; }),
      [&](AgentId smo, record::Settled& settled) { cycle.settled[index(smo)] = std::move(settled); });
}

void Simulation::meter(Cycle& cycle) {
  Body reading = step::Meter{cycle.grid.import.p_mw, primary_ == Primary::kSettled};
  for (network::Forger& forger : meter_forgers_) forger.pass(reading, noted_s_);
  cycle.metered_mw = std::get<step::Meter>(reading).import_mw;
  for_each_record<record::Watched>(conductor_.step_pmo(reading),
                                   [&](AgentId, record::Watched& watched) { cycle.watched = std::move(watched); });
  for (const mitigation::Finding& finding : cycle.watched.findings) {
    conductor_.note({conductor_.now_s(),
                     "pmo",
                     std::string(name(finding.kind)),
                     {},
                     finding.value_mw,
                     {},
                     finding.kind == mitigation::FindingKind::kAlarm});
  }
  if (!cycle.watched.broadcast || primary_ == Primary::kClearing) return;
  primary_ = Primary::kSummoned;
  primary_until_s_ = conductor_.now_s() + scenario_.timing.response_s;
}

}  // namespace feedermarket
