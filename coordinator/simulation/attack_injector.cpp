#include "coordinator/simulation/attack_injector.hpp"

#include <limits>
#include <map>
#include <utility>

#include "support/holds.hpp"

namespace feedermarket {
namespace {

/// A live attack's end is not known until it comes.
Window known_window(const Attack& attack) {
  return {attack.window.at_s, attack.live ? std::numeric_limits<double>::max() : attack.window.until_s,
          attack.window.ramp_s};
}

}  // namespace

AttackInjector::AttackInjector(const Scenario& scenario, Scheduler& scheduler, EventQueue& events)
    : scenario_(scenario), scheduler_(scheduler), events_(events) {
  schedule_new_attacks(now_s_);
  for (const Attack& attack : scenario.attacks) {
    if (attack.false_meter && !attack.live) meter_forgers_.emplace_back(*attack.false_meter, attack.window);
  }
}

std::vector<AgentId> AttackInjector::move_to(double time_s) {
  schedule_new_attacks(time_s);
  for (const Attack& attack : scenario_.attacks) {
    if (attack.period_s == 0 || !attack.window.holds(time_s)) continue;
    const double edge_s = attack.window.at_s + (attack.half_periods_at(time_s) + 1) * attack.period_s / 2;
    if (attack.window.holds(edge_s)) events_.add({edge_s, EventKind::kAttackEdge});
  }
  log_edges(time_s);
  now_s_ = time_s;
  std::vector<AgentId> restarted = crash_and_restart();
  arm_live_attacks(restarted);
  return restarted;
}

void AttackInjector::forge(Body& reading) {
  for (comms::Forger& forger : meter_forgers_) forger.pass(reading, now_s_);
}

void AttackInjector::forge(SensorReading& reading) {
  std::vector<comms::Forger>& forgers = sensor_forgers_[reading.bus];
  std::vector<comms::Forger> earlier = std::exchange(forgers, {});
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.false_sensors || (attack.live && !attack.window.holds(now_s_))) continue;
    const SensorFault& fault = *attack.false_sensors;
    if (fault.buses.empty() || holds(fault.buses, reading.bus))
      carry_over(earlier, fault.forgery, known_window(attack), forgers);
  }
  Body body = mail::Measurements{std::move(reading.measurements)};
  for (comms::Forger& forger : forgers) forger.pass(body, now_s_);
  reading.measurements = std::move(std::get<mail::Measurements>(body).measurements);
}

void AttackInjector::schedule_new_attacks(double after_s) {
  for (; scheduled_ < scenario_.attacks.size(); ++scheduled_) {
    const Window& window = scenario_.attacks[scheduled_].window;
    for (const double edge_s : {window.at_s, window.until_s}) {
      if (edge_s > after_s) events_.add({edge_s, EventKind::kAttackEdge});
    }
  }
}

void AttackInjector::log_edges(double until_s) {
  for (const Attack& attack : scenario_.attacks) {
    const auto note = [&](double edge_s, const char* kind) {
      if (now_s_ < edge_s && edge_s <= until_s)
        scheduler_.note({edge_s, "injected", kind, attack.targets, {}, attack.kind});
    };
    note(attack.window.at_s, "attack-start");
    note(attack.window.until_s, "attack-end");
  }
}

std::vector<AgentId> AttackInjector::crash_and_restart() {
  std::map<AgentId, bool> crashed;
  for (const Attack& attack : scenario_.attacks) {
    for (const AgentId id : attack.crashed) crashed[id] = crashed[id] || attack.window.holds(now_s_);
  }
  std::vector<AgentId> restarted;
  for (const auto& [id, down] : crashed) {
    if (scheduler_.set_crashed(id, down) && !down) restarted.push_back(id);
  }
  return restarted;
}

void AttackInjector::arm_live_attacks(const std::vector<AgentId>& restarted) {
  const std::vector<Attack>& attacks = scenario_.attacks;
  std::vector<std::size_t> live;
  for (std::size_t k = 0; k < attacks.size(); ++k) {
    if (attacks[k].live && attacks[k].window.holds(now_s_)) live.push_back(k);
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
    const Window window = known_window(attack);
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
  scheduler_.set_time(now_s_);
}

}  // namespace feedermarket
