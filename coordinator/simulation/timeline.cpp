#include "coordinator/simulation/timeline.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "coordinator/simulation/market_logs.hpp"
#include "coordinator/simulation/sample_timer.hpp"
#include "coordinator/simulation/world.hpp"

namespace feedermarket {

namespace {

/// Carries out the queue's events in order of simulated time, and puts the timers and the mail that the agents report
/// into it. A leader's attempt runs to its end at once, with its members' clocks ahead of the others.
class AutonomousTimeline final : public Timeline {
 public:
  explicit AutonomousTimeline(World& world)
      : world_(world),
        scheduler_(world.scheduler()),
        events_(world.events()),
        pacing_(world.scenario().pmo().primary.pacing),
        end_s_(world.scenario().timing.duration_s),
        log_(scheduler_, world.cleared_grid()),
        sample_timer_(events_, 2 * pacing_.spread_s) {}

  double next_time_s() const override { return std::max(events_.next_time_s(), now_s_); }

  Cycle advance() override {
    while (next_time_s() < end_s_) {
      if (carry_out_next(end_s_)) break;
    }
    return close_cycle();
  }

  void advance_until(double time_s, const TakeCycle& take) override {
    while (next_time_s() < time_s) {
      const bool sample_is_due = carry_out_next(time_s);
      // The run ends with a look at the grid, which records what has happened since the last.
      if (sample_is_due || next_time_s() >= end_s_) take(close_cycle());
    }
  }

 private:
  /// Moves to the first event, and carries out none at or after `limit_s`. Returns true, and does nothing more, if that
  /// event is a look at the grid.
  bool carry_out_next(double limit_s) {
    const TimedEvent event = events_.front();
    now_s_ = std::max(now_s_, event.time_s);
    switch (event.kind) {
      case EventKind::kIntervalStart:
      case EventKind::kAttackEdge:
      case EventKind::kSwitchMove:
      case EventKind::kDeviceStep:
        turn(event.time_s);
        break;
      case EventKind::kLeaderTimer:
        lead(event);
        break;
      case EventKind::kAgentTimer:
      case EventKind::kMailArrival:
        wake_operators(limit_s);
        break;
      case EventKind::kGridSample:
        return true;
    }
    return false;
  }

  void take(const std::vector<Report>& reports) {
    for (const Report& report : reports) {
      world_.take_commands(report);
      for (const Record& record : report.records) {
        if (const auto* timers = std::get_if<record::Timers>(&record)) take_timers(report.agent, *timers);
        if (const auto* mail = std::get_if<record::MailArrival>(&record)) take_arrival(*mail);
      }
    }
    if (!scheduler_.alive(kPmo)) {
      events_.remove_all(kPmo);
      sample_timer_.await_pmo(std::nullopt);
    }
    for (const AgentId smo : scheduler_.smos()) {
      if (!scheduler_.alive(smo)) events_.remove_all(smo);
    }
  }

  void take_timers(AgentId agent, const record::Timers& timers) {
    events_.set_timer(EventKind::kAgentTimer, agent, timers.wake_s);
    if (agent == kPmo) {
      sample_timer_.await_pmo(timers.meter_s);
    } else {
      events_.set_timer(EventKind::kLeaderTimer, agent, timers.lead_s);
    }
  }

  void take_arrival(const record::MailArrival& mail) {
    if (scheduler_.roster().is_operator(mail.to)) {
      events_.add({mail.time_s, EventKind::kMailArrival, mail.to});
    } else {
      sample_timer_.await_setpoint(mail.time_s);
    }
  }

  void turn(double time_s) {
    const World::Turn turn = world_.turn(time_s);
    take(turn.reports);
    log_.judge_on(world_.feeder());
    log_.follow(world_.switched(), time_s + pacing_.response_s);
    // Between two intervals, only an agent that has just restarted begins anew.
    const auto concerned = [&](const std::vector<AgentId>& all) {
      if (turn.ticks) return all;
      std::vector<AgentId> restarted;
      std::set_intersection(all.begin(), all.end(), turn.restarted.begin(), turn.restarted.end(),
                            std::back_inserter(restarted));
      return restarted;
    };
    if (turn.ticks) {
      sample_timer_.await_interval(time_s + pacing_.lag_s);
    } else {
      sample_timer_.await_attack(time_s);
    }
    if (turn.opens_interval) log_.expect(time_s, true);
    world_.collect_offers(concerned(scheduler_.smas()), Pace::kOwn);
    scheduler_.set_time(time_s);
    world_.update_price(turn, cycle_);
    scheduler_.set_time(time_s);
    take(world_.tell_price(turn, Pace::kOwn));
    scheduler_.set_time(time_s);
    const double valid_until_s = world_.interval_end_s() + setpoint_grace_s(world_.scenario());
    take(scheduler_.step(concerned(scheduler_.smos()), [&](AgentId smo) {
      return step::Tick{world_.forecast(), turn.opens_interval, valid_until_s, world_.forecasts_under(smo)};
    }));
  }

  void lead(TimedEvent timer) {
    events_.remove(timer);
    const std::uint64_t sent_before = scheduler_.transmissions();
    std::vector<Report> reports =
        scheduler_.step_at({{timer.agent, timer.time_s}}, [](AgentId) { return step::Wake{true}; });
    take(reports);
    log_.take_attempt(timer.agent, std::move(reports), scheduler_.transmissions() - sent_before);
  }

  /// The operators whose timers and mail stand at the front of the queue, each with the time of its first. What they do
  /// cannot reach each other within the spread, so one phase serves for them all.
  std::vector<std::pair<AgentId, double>> operators_due(double limit_s) const {
    const double until_s = events_.next_time_s() + pacing_.spread_s;
    std::map<AgentId, double> due;
    for (const TimedEvent& event : events_) {
      const bool wakes = event.kind == EventKind::kAgentTimer || event.kind == EventKind::kMailArrival;
      if (!wakes || event.time_s > until_s || event.time_s >= limit_s) break;
      due.try_emplace(event.agent, event.time_s);
    }
    return {due.begin(), due.end()};
  }

  void wake_operators(double limit_s) {
    const std::vector<std::pair<AgentId, double>> due = operators_due(limit_s);
    for (const auto& [agent, time_s] : due) {
      events_.set_timer(EventKind::kAgentTimer, agent, std::nullopt);  // it reports its timers anew
      events_.remove({time_s, EventKind::kMailArrival, agent});
    }
    const std::vector<Report> reports = scheduler_.step_at(due, [](AgentId) { return step::Wake{}; });
    take(reports);
    if (!reports.empty() && reports.front().agent == kPmo) log_.take_central(reports.front());
  }

  void sample_grid() {
    const SampleTimer::Served served = sample_timer_.serve(now_s_);
    take(world_.sample({now_s_, served.interval, served.pmo}, cycle_));
    log_.follow(world_.switched(), now_s_ + pacing_.response_s);
    if (cycle_.watched.broadcast) log_.expect(now_s_ + pacing_.response_s, false);
  }

  Cycle close_cycle() {
    sample_grid();
    const bool nobody_will_clear =
        !events_.has_timer(EventKind::kLeaderTimer) && !events_.has_timer(EventKind::kAgentTimer, kPmo);
    cycle_.clearings = log_.take_clearings(nobody_will_clear || next_time_s() >= end_s_);
    world_.close(cycle_);
    return std::exchange(cycle_, {});
  }

  World& world_;
  Scheduler& scheduler_;
  EventQueue& events_;
  Pacing pacing_;
  double end_s_;
  double now_s_ = 0;
  MarketLogs log_;
  SampleTimer sample_timer_;
  Cycle cycle_;  ///< what has happened since the last look at the grid
};

}  // namespace

std::unique_ptr<Timeline> make_autonomous_timeline(World& world) { return std::make_unique<AutonomousTimeline>(world); }

}  // namespace feedermarket
