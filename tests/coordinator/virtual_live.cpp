#include "tests/coordinator/virtual_live.hpp"

#include "coordinator/live/live_scenario.hpp"
#include "coordinator/live/live_timeline.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "coordinator/simulation/solvers.hpp"

namespace feedermarket::testing {
namespace {

constexpr double kControlDelayS = 1e-4;

std::unique_ptr<Scenario> fitted_to_live_run(Scenario scenario) {
  fit_to_live_run(scenario);
  return std::make_unique<Scenario>(std::move(scenario));
}

}  // namespace

struct VirtualLiveRun::Machine final : live::Surroundings {
  Machine(VirtualLiveRun& owner, const Setup& setup, double error_s)
      : run(owner),
        clock_error_s(error_s),
        host(setup, make_agent(setup, owner.roster_.feeder_model(), all_solvers()), *this) {}

  double now_s() const override { return run.now_s_ + clock_error_s; }
  void carry(live::Packet&& packet) override { run.carry(std::move(packet)); }
  void report(live::News&& news) override {
    run.due_.emplace(run.now_s_ + kControlDelayS, [&owner = run, news]() mutable { owner.hear(std::move(news)); });
  }

  VirtualLiveRun& run;
  double clock_error_s;
  live::LiveHost host;
  double alarm_s = live::kNever;  ///< for which a wake-up is on the way
};

VirtualLiveRun::VirtualLiveRun(Scenario scenario, Mishaps mishaps)
    : VirtualLiveRun(fitted_to_live_run(std::move(scenario)), std::move(mishaps)) {}

VirtualLiveRun::VirtualLiveRun(std::unique_ptr<Scenario> scenario, Mishaps mishaps)
    : LiveEngine(*scenario),
      scenario_(std::move(scenario)),
      roster_(armed(scenario_->roster(), scenario_->attacks)),
      mishaps_(std::move(mishaps)),
      random_(mishaps_.seed),
      machines_(roster_.agents.size()) {
  for (const Setup& setup : roster_.agents) VirtualLiveRun::restart(setup.id);
  for (const auto& [id, time_s] : mishaps_.kills_s) {
    due_.emplace(time_s, [this, victim = id] {
      if (machines_[index(victim)]) casualties_.push_back({victim, "was killed"});
      crash(victim);
    });
  }
  LiveEngine& engine = *this;
  Simulation simulation(*scenario_, engine, nullptr, [&](World& world) { return make_live_timeline(world, engine); });
  simulation.advance_until(live::kNever, [&](const Cycle& cycle) {
    summary.take(cycle, *scenario_);
    clearings.insert(clearings.end(), cycle.clearings.begin(), cycle.clearings.end());
    cycles.push_back(cycle);
  });
  summary.finish(*scenario_);
  summary.failure.reset();
}

std::vector<Event> VirtualLiveRun::events_of(std::string_view kind) const {
  std::vector<Event> events;
  for (const Cycle& cycle : cycles) {
    std::copy_if(cycle.events.begin(), cycle.events.end(), std::back_inserter(events),
                 [&](const Event& event) { return event.kind == kind; });
  }
  return events;
}

void VirtualLiveRun::crash(AgentId id) {
  machines_[index(id)].reset();
  forget(id);
}

void VirtualLiveRun::restart(AgentId id) {
  const double error_s = mishaps_.clock_error_s * random_.uniform(-1, 1);
  machines_[index(id)] = std::make_shared<Machine>(*this, roster_.agents[index(id)], error_s);
}

void VirtualLiveRun::hand_to(AgentId id, double time_s, const std::function<void(live::LiveHost&)>& give) {
  for (auto [freeze, end] = mishaps_.freezes.equal_range(id); freeze != end; ++freeze) {
    if (freeze->second.holds(time_s)) return hand_to(id, freeze->second.until_s, give);
  }
  due_.emplace(time_s, [this, id, give, process = std::weak_ptr(machines_[index(id)])] {
    const std::shared_ptr<Machine> machine = process.lock();
    if (!machine) return;
    give(machine->host);
    machine->host.advance();
    const double next_s = machine->host.next_s();
    if (std::exchange(machine->alarm_s, next_s) == next_s || next_s == live::kNever) return;
    hand_to(id, std::max(now_s_, next_s - machine->clock_error_s) + 1e-6, [](live::LiveHost&) {});
  });
}

void VirtualLiveRun::start(std::vector<live::Timetable> timetables) {
  for (const live::Timetable& timetable : timetables)
    hand_to(timetable.agent, now_s_ + kControlDelayS, [timetable](live::LiveHost& host) { host.start(timetable); });
}

void VirtualLiveRun::send(std::vector<Envelope> steps) {
  for (const Envelope& step : steps) {
    if (!machines_[index(step.to)]) forget(step.to);
    hand_to(step.to, now_s_ + kControlDelayS, [step](live::LiveHost& host) { host.sense(Envelope(step)); });
  }
}

void VirtualLiveRun::carry(live::Packet&& packet) {
  const auto* begin = packet.body ? std::get_if<peer::Begin>(&*packet.body) : nullptr;
  if (begin != nullptr) ballots_[packet.attempt.value()] = begin->ballot;
  double arrival_s = now_s_ + mishaps_.delay_s * random_.uniform(1, 2);
  if (random_.chance(mishaps_.stall_chance)) arrival_s += mishaps_.stall_s;
  for (const Mishaps::Partition& partition : mishaps_.partitions) {
    const bool crosses = partition.side.contains(packet.from) != partition.side.contains(packet.to);
    if (crosses && partition.window.holds(arrival_s)) arrival_s = partition.window.until_s;
  }
  double& last_s = last_arrivals_s_[{packet.from, packet.to}];
  last_s = std::max(last_s, arrival_s);
  hand_to(packet.to, last_s, [packet](live::LiveHost& host) { host.receive(live::Packet(packet)); });
}

void VirtualLiveRun::hear(live::News&& news) {
  for (const live::AttemptPart& part : news.parts) {
    // An SMO that is alone in its island sends its ballot to nobody.
    for (const Record& record : part.records) {
      const auto* attempt = std::get_if<record::Attempt>(&record);
      if (attempt != nullptr && !attempt->roll_call) ballots_.try_emplace(part.attempt, attempt->ballot);
    }
    for (const Record& record : part.records) {
      if (const auto* adopted = std::get_if<record::Adopted>(&record))
        adoptions.push_back({news.report.agent, ballots_[part.attempt], adopted->time_s});
    }
  }
  take(std::move(news));
}

void VirtualLiveRun::wait(double until_s, const std::function<bool()>& done) {
  const auto run_until = [&](double time_s, const std::function<bool()>& stops) {
    while (!stops()) {
      if (due_.empty() || due_.begin()->first > time_s) {
        now_s_ = std::max(now_s_, time_s);
        return;
      }
      now_s_ = std::max(now_s_, due_.begin()->first);
      due_.extract(due_.begin()).mapped()();
    }
  };
  run_until(until_s, done);
  if (mishaps_.coordinator_pause.holds(now_s_)) run_until(mishaps_.coordinator_pause.until_s, [] { return false; });
}

}  // namespace feedermarket::testing
