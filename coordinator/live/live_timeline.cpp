#include "coordinator/live/live_timeline.hpp"

#include <algorithm>
#include <deque>

#include "coordinator/live/live_clearings.hpp"
#include "coordinator/live/live_scenario.hpp"
#include "coordinator/simulation/sample_timer.hpp"
#include "coordinator/simulation/world.hpp"

namespace feedermarket {
namespace {

class LiveTimeline final : public Timeline {
 public:
  LiveTimeline(World& world, LiveEngine& engine)
      : world_(world),
        engine_(engine),
        scheduler_(world.scheduler()),
        pacing_(world.scenario().pmo().primary.pacing),
        end_s_(world.scenario().timing.duration_s),
        clearings_(scheduler_, world.cleared_grid(), pacing_),
        sample_timer_(world.events(), 2 * pacing_.spread_s) {
    std::vector<AgentId> everyone;
    for (const Setup& setup : scheduler_.roster().agents) everyone.push_back(setup.id);
    start(everyone, 0);
  }

  double next_time_s() const override { return has_looked_last_ && looks_.empty() ? end_s_ : sampled_s_; }

  Cycle advance() override {
    while (looks_.empty() || engine_.awaits(looks_.front().settlement_phase)) {
      if (has_looked_last_) {
        listen(engine_.now_s() + kPollS);
      } else {
        carry_out_next();
      }
    }
    listen(sampled_s_);
    const bool is_last = has_looked_last_ && looks_.size() == 1;
    if (is_last) await_last_clearings();
    Cycle cycle = std::move(looks_.front().cycle);
    looks_.pop_front();
    if (!is_last) clearings_.hand_over(sampled_s_);
    cycle.clearings = clearings_.take_clearings(is_last);
    world_.close(cycle);
    return cycle;
  }

 private:
  /// A look at the grid, until every SMO has settled it.
  struct OpenLook {
    Cycle cycle;
    std::uint32_t settlement_phase = 0;
  };

  /// The last look at the grid is this long before the end.
  static constexpr double kLastLookS = 0.001;
  static constexpr double kPollS = 0.05;

  /// Waits for news or for the next event, and carries that out if it is due.
  void carry_out_next() {
    const double last_look_s = end_s_ - kLastLookS;
    listen(std::min(world_.events().next_time_s(), last_look_s));
    const double now_s = engine_.now_s();
    const double due_s = std::min(world_.events().next_time_s(), last_look_s);
    if (due_s > now_s) return;
    // Records that the agents made meanwhile may still be queued in their processes.
    if (engine_.pace().take_own_timer(due_s, now_s)) clearings_.hold_until(now_s + pacing_.patience_s);
    if (world_.next_turn_s() <= std::min(now_s, last_look_s)) return turn(world_.next_turn_s());
    has_looked_last_ = now_s >= last_look_s;
    look_at_grid(std::min(now_s, last_look_s));
  }

  void start(const std::vector<AgentId>& agents, double from_s) {
    std::vector<live::Timetable> timetables;
    for (const AgentId agent : agents) {
      live::Timetable& timetable = timetables.emplace_back(timetable_of(world_.scenario(), agent, from_s));
      timetable.state = world_.equipment().state(agent);
    }
    engine_.start(std::move(timetables));
  }

  void listen(double until_s) {
    LiveEngine::Heard heard = engine_.listen(until_s);
    scheduler_.set_time(engine_.now_s());
    scheduler_.take_reports(heard.reports);
    for (LiveEngine::Part& it : heard.parts) clearings_.take(it.smo, std::move(it.part));
    // The PMO has answered a reading too late for that cycle, but what it has found still counts.
    for_each_record<record::Watched>(
        heard.reports, [&](AgentId, const record::Watched& it) { world_.note_findings(it, scheduler_.now_s()); });
    for (const Report& report : heard.reports) take(report);
    for (LiveEngine::Settlement& late : heard.settlements) take_settlement(late);
  }

  void take(const Report& report) {
    clearings_.take(report);
    world_.take_commands(report);
    for (const Record& record : report.records) {
      std::visit(Overloaded{[&](const record::Timers& timers) { take_timers_of_pmo(timers, report.clock_s); },
                            [&](const record::MailArrival& mail) { take_arrival(mail); },
                            [&](const record::WholesaleCleared& cleared) { world_.take_wholesale(cleared, cycle_); },
                            [&](const record::Watched& watched) {
                              if (watched.broadcast)
                                clearings_.expect(report.clock_s, report.clock_s + pacing_.response_s, false);
                            },
                            [](const auto&) {}},
                 record);
    }
  }

  void take_timers_of_pmo(const record::Timers& timers, double time_s) {
    // Its answers to readings overtake what it has said of its own accord.
    if (time_s < pmo_heard_s_) return;
    pmo_heard_s_ = time_s;
    sample_timer_.await_pmo(timers.meter_s);
  }

  void take_arrival(const record::MailArrival& mail) {
    // A setpoint that came before the last look at the grid is in force already.
    const bool is_setpoint = !scheduler_.roster().is_operator(mail.to);
    if (is_setpoint && mail.time_s > sampled_s_) sample_timer_.await_setpoint(mail.time_s);
  }

  void turn(double time_s) {
    // A clearing is checked on the topology that it was made for, which this turn may change.
    if (world_.has_switching()) clearings_.hand_over(time_s);
    const World::Turn turn = world_.turn(time_s);
    clearings_.follow(world_.switched(), time_s + pacing_.response_s);
    const AgentRoster& roster = scheduler_.roster();
    if (turn.ticks) {
      sample_timer_.await_interval(time_s + pacing_.lag_s);
    } else {
      sample_timer_.await_attack(time_s);
    }
    if (turn.opens_interval) clearings_.expect(time_s, time_s, true);
    if (roster.wmo() == nullptr) {
      world_.update_price(turn, cycle_);
    } else if (world_.has_adversary()) {
      start({roster.agents.back().id}, time_s);  // the attacker's move may have changed its false data
    }
    start(turn.restarted, time_s);
    for (const AgentId agent : turn.restarted) {
      if (roster.is_smo(agent)) collect_offers_for(agent, time_s);
    }
  }

  /// Those of this interval went to its earlier process.
  void collect_offers_for(AgentId smo, double time_s) {
    std::vector<AgentId> smas;
    for (const Member& member : scheduler_.roster().smo(smo).members) smas.push_back(member.id);
    scheduler_.set_time(time_s);
    world_.collect_offers(smas, Pace::kOwn);
  }

  void look_at_grid(double time_s) {
    // A clearing is checked on the taps that it was made for, which this look may move.
    clearings_.hand_over(time_s);
    sampled_s_ = time_s;
    const SampleTimer::Served served = sample_timer_.serve(time_s);
    const World::Look look{
        .time_s = time_s, .reads_interval = served.interval, .pmo_asks = served.pmo, .prompts_offers = false};
    for (const Report& report : world_.sample(look, cycle_)) take(report);
    clearings_.follow(world_.switched(), time_s + pacing_.response_s);
    looks_.push_back({std::exchange(cycle_, {}), engine_.settlement_phase()});
  }

  void take_settlement(LiveEngine::Settlement& late) {
    scheduler_.take_reports({late.report});
    take(late.report);
    for (OpenLook& look : looks_) {
      if (look.settlement_phase == late.phase) take_settled(late.report, look.cycle);
    }
  }

  /// No clearing begins after the end, but one that is under way is recorded whole.
  void await_last_clearings() {
    while (engine_.now_s() < end_s_ + pacing_.lag_s || clearings_.is_waiting()) {
      listen(engine_.now_s() + kPollS);
      clearings_.hand_over(engine_.now_s());
    }
  }

  World& world_;
  LiveEngine& engine_;
  Scheduler& scheduler_;
  Pacing pacing_;
  double end_s_;
  LiveClearings clearings_;
  SampleTimer sample_timer_;
  double sampled_s_ = 0;
  double pmo_heard_s_ = 0;
  bool has_looked_last_ = false;
  std::deque<OpenLook> looks_;
  Cycle cycle_;  ///< what has happened since the last look at the grid
};

}  // namespace

std::unique_ptr<Timeline> make_live_timeline(World& world, LiveEngine& engine) {
  return std::make_unique<LiveTimeline>(world, engine);
}

}  // namespace feedermarket
