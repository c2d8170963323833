#include "coordinator/simulation/world.hpp"

#include <algorithm>
#include <utility>

#include "support/holds.hpp"

namespace feedermarket {

World::World(const Scenario& scenario, Engine& engine, Adversary* adversary)
    : scenario_(scenario),
      scheduler_(scenario.roster(), engine),
      equipment_(scenario.roster()),
      grid_(scenario.tree ? nullptr : grid_models()[scenario.grid_model](scenario.feeder())),
      phased_(scenario.tree ? std::make_unique<ThreePhaseGrid>(scenario.tree) : nullptr),
      adversary_(adversary),
      actual_(scenario),
      rebate_(scenario.pmo().primary.loss_weight),
      conditions_(scenario.roster().agents.size()),
      lmp_(scenario.prices.front()),
      usual_price_(scenario.usual_price()) {
  if (phased_) controls_.emplace(scenario, *phased_, scheduler_);
  for (const Attack& attack : scenario.attacks) {
    if (attack.false_meter && !attack.live) meter_forgers_.emplace_back(*attack.false_meter, attack.window);
  }
}

double World::next_turn_s() const {
  double time_s = next_tick_ * scenario_.timing.secondary_period_s;
  for (const Attack& attack : scenario_.attacks) {
    for (const double edge_s : {attack.window.at_s, attack.window.until_s}) {
      if (edge_s > turned_s_) time_s = std::min(time_s, edge_s);
    }
  }
  return time_s;
}

void World::note_attacks(double time_s) {
  for (const Attack& attack : scenario_.attacks) {
    const auto note = [&](double edge_s, const char* kind) {
      if (turned_s_ < edge_s && edge_s <= time_s)
        scheduler_.note({edge_s, "injected", kind, attack.targets, {}, attack.kind});
    };
    note(attack.window.at_s, "attack-start");
    note(attack.window.until_s, "attack-end");
  }
}

std::vector<AgentId> World::crash_and_restart() {
  std::map<AgentId, bool> crashed;
  for (const Attack& attack : scenario_.attacks) {
    for (const AgentId id : attack.crashed) crashed[id] = crashed[id] || attack.window.holds(turned_s_);
  }
  std::vector<AgentId> restarted;
  for (const auto& [id, down] : crashed) {
    if (scheduler_.set_crashed(id, down) && !down) restarted.push_back(id);
  }
  return restarted;
}

void World::arm(const std::vector<AgentId>& restarted) {
  const std::vector<Attack>& attacks = scenario_.attacks;
  std::vector<std::size_t> live;
  for (std::size_t k = 0; k < attacks.size(); ++k) {
    if (attacks[k].live && attacks[k].window.holds(turned_s_)) live.push_back(k);
  }
  if (live == live_ && (live.empty() || restarted.empty())) return;
  std::map<AgentId, step::Arm> steps;
  for (const std::size_t k : std::exchange(live_, live)) {
    for (const LinkFault& fault : attacks[k].links) {
      for (const AgentId sender : fault.senders) steps.try_emplace(sender);
    }
  }
  std::vector<comms::Forger> earlier = std::exchange(meter_forgers_, {});
  for (std::size_t k = 0; k < attacks.size(); ++k) {
    const Attack& attack = attacks[k];
    if (attack.live && !holds(live_, k)) continue;
    const Window window{attack.window.at_s, attack.live ? std::numeric_limits<double>::max() : attack.window.until_s,
                        attack.window.ramp_s};
    if (attack.false_meter) carry_over(earlier, *attack.false_meter, window, meter_forgers_);
    for (std::size_t link = 0; attack.live && link < attack.links.size(); ++link) {
      for (const AgentId sender : attack.links[link].senders)
        steps[sender].rules.emplace_back(attack.links[link].rule).window = window;
    }
  }
  std::vector<AgentId> senders;
  senders.reserve(steps.size());
  for (const auto& entry : steps) senders.push_back(entry.first);
  if (!senders.empty()) scheduler_.step(senders, [&](AgentId id) { return steps[id]; });
  scheduler_.set_time(turned_s_);
}

World::Turn World::turn(double time_s) {
  const Timing& timing = scenario_.timing;
  scheduler_.set_time(time_s);
  Turn turn;
  for (; next_tick_ * timing.secondary_period_s <= time_s; ++next_tick_) {
    turn.ticks = true;
    turn.opens_interval = turn.opens_interval || next_tick_ % timing.secondaries_per_primary == 0;
  }
  if (adversary_ != nullptr && turn.ticks) adversary_->move(time_s, scheduler_);
  note_attacks(time_s);
  turned_s_ = time_s;
  turn.restarted = crash_and_restart();
  arm(turn.restarted);
  if (controls_) controls_->brief(turn.restarted);
  equipment_.run_until(time_s);
  if (turn.opens_interval) open_interval();
  return turn;
}

void World::open_interval() {
  // Offers come before the new price is published, so `lmp_` is still that of the interval that has ended.
  if (interval() > 0) usual_price_.add(lmp_.p_usd_per_mwh);
  equipment_.set_usual_price(usual_price_.usd_per_mwh());
  equipment_.open_interval(interval_end_s());
}

std::vector<Report> World::collect_offers(const std::vector<AgentId>& smas, Pace pace) {
  return scheduler_.step(smas, [&](AgentId sma) { return step::Bid{forecast(), equipment_.state(sma), pace}; });
}

void World::clear_wholesale(Cycle& cycle) {
  step::ClearWholesale step{forecast()};
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.window.holds(turned_s_)) continue;
    for (const wholesale::FalseDatum& datum : attack.wholesale)
      step.false_data.push_back({datum.kind, datum.index, attack.window.share(turned_s_) * datum.change});
  }
  for_each_record<record::WholesaleCleared>(
      scheduler_.step({scenario_.roster().agents.back().id}, [&](AgentId) { return step; }),
      [&](AgentId, record::WholesaleCleared& cleared) {
        lmp_ = cleared.lmp.value_or(lmp_);
        cycle.wholesale = std::move(cleared);
      });
}

std::vector<Report> World::publish_price(const Turn& turn, Pace pace, Cycle& cycle) {
  const bool coupled = scenario_.roster().wmo() != nullptr;
  if (!coupled) lmp_ = scenario_.prices[interval()];
  if (coupled && turn.opens_interval) clear_wholesale(cycle);
  if (!turn.opens_interval && !holds(turn.restarted, kPmo)) return {};
  if (pace != Pace::kConducted) scheduler_.set_time(turned_s_);
  // A coupled PMO knows only what the WMO has told it, or else the run's first price.
  return scheduler_.step_pmo(step::Publish{coupled ? scenario_.prices.front() : lmp_, forecast(), pace});
}

std::vector<AgentId> World::act(Pace pace, Cycle& cycle) {
  const AgentRoster& roster = scenario_.roster();
  const double start_s = scheduler_.now_s(), tick_s = (next_tick_ - 1) * scenario_.timing.secondary_period_s;
  const std::vector<Condition> before = std::exchange(
      conditions_,
      conditions_at(scenario_.attacks, roster.agents.size(), turned_s_, pace == Pace::kConducted ? turned_s_ : tick_s));
  const std::vector<ProfileMultipliers> truth = actual_.at(next_tick_ - 1, forecast());
  equipment_.run_until(start_s);
  std::vector<AgentId> changed;
  cycle.injections.resize(roster.agents.size());
  for_each_record<record::Injection>(
      scheduler_.step_smas([&](AgentId sma) {
        const bool feels = pace != Pace::kConducted && conditions_[index(sma)] != before[index(sma)];
        if (feels) changed.push_back(sma);
        return step::Act{truth[index(sma)], conditions_[index(sma)], equipment_.state(sma), next_tick_ - 1,
                         feels ? Pace::kOwn : pace};
      }),
      [&](AgentId sma, const record::Injection& injection) { cycle.injections[index(sma)] = injection; });
  for (const Setup& setup : roster.agents) {
    if (scheduler_.alive(setup.id)) continue;
    if (!cycle.down) cycle.down = setup.id;
    if (const auto* sma = std::get_if<SmaSetup>(&setup.role)) {
      // A device without its agent runs its baseline.
      const Power unattended = baseline(
          capability(sma->device, truth[index(setup.id)], conditions_[index(setup.id)], equipment_.state(setup.id)));
      cycle.injections[index(setup.id)] = {unattended, unattended};
    }
  }
  cycle.time_s = pace == Pace::kConducted ? scheduler_.now_s() : start_s;
  cycle.lmp = lmp_;
  cycle.stored_mwh = equipment_.take(cycle.injections, truth, conditions_);
  cycle.grid = phased_ ? solve_grid(*phased_, roster, cycle.injections, cycle.lmp)
                       : solve_grid(*grid_, roster, cycle.injections, cycle.lmp);
  return changed;
}

std::vector<Report> World::settle(Pace pace, Cycle& cycle) {
  std::vector<Report> reports = scheduler_.step_smos([&](AgentId) { return step::Settle{cycle.scored, pace}; });
  cycle.settled.resize(1 + scenario_.roster().feeder_model()->smos());
  for (Report& report : reports) {
    for (Record& record : report.records) {
      if (auto* settled = std::get_if<record::Settled>(&record))
        cycle.settled.at(index(report.agent)) = std::move(*settled);
    }
  }
  return reports;
}

std::vector<Report> World::meter(bool settled, Pace pace, Cycle& cycle) {
  if (controls_ && cycle.scored) controls_->act(turned_s_);
  Body reading = step::Meter{cycle.grid.import.p_mw, settled, pace};
  for (comms::Forger& forger : meter_forgers_) forger.pass(reading, turned_s_);
  cycle.metered_mw = std::get<step::Meter>(reading).import_mw;
  std::vector<Report> reports = scheduler_.step_pmo(reading);
  for_each_record<record::Watched>(reports,
                                   [&](AgentId, record::Watched& watched) { cycle.watched = std::move(watched); });
  for (const mitigation::Finding& finding : cycle.watched.findings) {
    scheduler_.note({scheduler_.now_s(),
                     "pmo",
                     std::string(name(finding.kind)),
                     {},
                     finding.value_mw,
                     {},
                     finding.kind == mitigation::FindingKind::kAlarm});
  }
  return reports;
}

void World::close(Cycle& cycle) {
  if (scenario_.rebate) cycle.rebate_usd_per_h = rebate_.of(cycle.settled, cycle.watched, cycle.lmp, cycle.grid.import);
  cycle.paid_usd_per_mwh = price_paid(scenario_.roster(), cycle.settled, cycle.lmp);
  if (adversary_ != nullptr) {
    adversary_->see(cycle);
  } else {
    scheduler_.take_overheard();
  }
  Log log = scheduler_.take_log();
  cycle.events = std::move(log.events);
  cycle.messages = std::move(log.messages);
  cycle.casualties = std::move(log.casualties);
  std::stable_sort(cycle.events.begin(), cycle.events.end(),
                   [](const Event& a, const Event& b) { return a.time_s < b.time_s; });
}

}  // namespace feedermarket
