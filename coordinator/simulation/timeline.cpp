#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "coordinator/simulation/clearing_log.hpp"
#include "coordinator/simulation/world.hpp"

namespace feedermarket {
namespace {

/// Fires the agents' timers and announces their mail in order of simulated time, and looks at the grid whenever that
/// may have changed. A leader's attempt runs to its end at once, with its members' clocks ahead of the others.
class AutonomousTimeline final : public Timeline {
 public:
  explicit AutonomousTimeline(World& world)
      : world_(world),
        scheduler_(world.scheduler()),
        pacing_(world.scenario().pmo().primary.pacing),
        end_s_(world.scenario().timing.duration_s),
        log_(scheduler_, world.cleared_grid()),
        operators_(1 + scheduler_.smos().size()) {}

  double next_time_s() const override {
    return std::max(std::min({world_.next_turn_s(), first_wake_s(), first_leader().second, sample_s()}), now_s_);
  }

  Cycle advance() override {
    Cycle cycle;
    for (;;) {
      const auto [leader, lead_s] = first_leader();
      const double turn_s = world_.next_turn_s(), wake_s = first_wake_s(), look_s = sample_s();
      const double next_s = std::min({turn_s, lead_s, wake_s, look_s});
      if (next_s >= end_s_) break;
      now_s_ = std::max(now_s_, next_s);
      if (turn_s == next_s) {
        turn(turn_s, cycle);
      } else if (lead_s == next_s) {
        lead(leader, lead_s);
      } else if (wake_s == next_s) {
        // What they do then cannot reach each other that soon, so one phase serves for many.
        wake(std::min({wake_s + pacing_.spread_s, look_s, std::nextafter(std::min({turn_s, lead_s, end_s_}), wake_s)}));
      } else {
        break;
      }
    }
    sample(cycle);
    cycle.clearings = log_.take_clearings(next_time_s() >= end_s_ || is_idle());
    world_.close(cycle);
    return cycle;
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();
  struct Operator {
    record::Timers timers;
    std::set<double> mail_arrivals_s;

    double wake_s() const {
      return std::min(timers.wake_s.value_or(kNever), mail_arrivals_s.empty() ? kNever : *mail_arrivals_s.begin());
    }
  };

  double first_wake_s() const {
    double first_s = kNever;
    for (const Operator& each : operators_) first_s = std::min(first_s, each.wake_s());
    return first_s;
  }

  std::pair<AgentId, double> first_leader() const {
    std::pair first{kHead, kNever};
    for (std::size_t smo = 1; smo < operators_.size(); ++smo) {
      if (const double lead_s = operators_[smo].timers.lead_s.value_or(kNever); lead_s < first.second)
        first = {agent_at(smo), lead_s};
    }
    return first;
  }

  bool is_idle() const { return first_leader().second == kNever && !operators_.front().timers.wake_s; }

  double sample_s() const {
    if (tick_sample_s_) return *tick_sample_s_;
    // Setpoints that arrive close together share one look, which is the PMO's if it comes in time.
    const double setpoints_s = setpoints_s_.empty() ? kNever : *setpoints_s_.begin() + 2 * pacing_.spread_s;
    return std::min({edge_s_.value_or(kNever), operators_.front().timers.meter_s.value_or(kNever), setpoints_s});
  }

  void take(const std::vector<Report>& reports) {
    for (const Report& report : reports) {
      for (const Record& record : report.records) {
        if (const auto* timers = std::get_if<record::Timers>(&record))
          operators_.at(index(report.agent)).timers = *timers;
        if (const auto* bell = std::get_if<record::MailArrival>(&record))
          (index(bell->to) < operators_.size() ? operators_[index(bell->to)].mail_arrivals_s : setpoints_s_)
              .insert(bell->time_s);
      }
    }
    for (std::size_t k = 0; k < operators_.size(); ++k) {
      if (!scheduler_.alive(agent_at(k))) operators_[k] = {};
    }
  }

  void turn(double time_s, Cycle& cycle) {
    const World::Turn turn = world_.turn(time_s);
    const auto concerned = [&](const std::vector<AgentId>& all) {
      std::vector<AgentId> some;
      std::set_intersection(all.begin(), all.end(), turn.restarted.begin(), turn.restarted.end(),
                            std::back_inserter(some));
      return turn.ticks ? all : some;
    };
    if (turn.ticks) tick_sample_s_ = time_s + pacing_.lag_s;
    if (!turn.ticks) edge_s_ = time_s;
    if (turn.opens_interval) log_.expect(time_s, true);
    world_.collect_offers(concerned(scheduler_.smas()), Pace::kOwn);
    scheduler_.set_time(time_s);
    take(world_.publish_price(turn, Pace::kOwn, cycle));
    scheduler_.set_time(time_s);
    // A setpoint outlasts its interval until the next can have come.
    const double grace_s =
        std::min(pacing_.mail_wait_s + pacing_.patience_s / 2, world_.scenario().timing.secondary_period_s);
    const step::Tick tick{world_.forecast(), turn.opens_interval, world_.interval_end_s() + grace_s};
    take(scheduler_.step(concerned(scheduler_.smos()), [&](AgentId) { return tick; }));
  }

  void lead(AgentId leader, double time_s) {
    operators_[index(leader)].timers.lead_s.reset();
    const std::uint64_t sent_before = scheduler_.transmissions();
    std::vector<Report> reports = scheduler_.step_at({{leader, time_s}}, [](AgentId) { return step::Wake{true}; });
    take(reports);
    log_.take_attempt(leader, std::move(reports), scheduler_.transmissions() - sent_before);
  }

  void wake(double until_s) {
    std::vector<std::pair<AgentId, double>> due;
    for (std::size_t k = 0; k < operators_.size(); ++k) {
      Operator& each = operators_[k];
      const double wake_s = each.wake_s();
      if (wake_s > until_s) continue;
      due.emplace_back(agent_at(k), wake_s);
      each.timers.wake_s.reset();
      each.mail_arrivals_s.erase(wake_s);
    }
    const std::vector<Report> reports = scheduler_.step_at(due, [](AgentId) { return step::Wake{}; });
    take(reports);
    if (!reports.empty() && reports.front().agent == kPmo) log_.take_central(reports.front());
  }

  void sample(Cycle& cycle) {
    cycle.scored = std::exchange(tick_sample_s_, std::nullopt).has_value();
    edge_s_.reset();
    setpoints_s_.erase(setpoints_s_.begin(), setpoints_s_.upper_bound(now_s_));
    std::optional<double>& meter_s = operators_.front().timers.meter_s;
    const bool pmo_looks = meter_s && *meter_s <= now_s_;
    if (pmo_looks) meter_s.reset();
    const Pace pace = cycle.scored ? Pace::kOwn : Pace::kSample;

    scheduler_.set_time(now_s_);
    const std::vector<AgentId> changed = world_.act(pace, cycle);
    scheduler_.set_time(now_s_);
    if (!changed.empty()) world_.collect_offers(changed, Pace::kOwn);
    scheduler_.set_time(now_s_);
    take(world_.settle(pace, cycle));
    scheduler_.set_time(now_s_);
    take(world_.meter(true, pmo_looks ? Pace::kOwn : pace, cycle));
    if (cycle.watched.broadcast) log_.expect(now_s_ + pacing_.response_s, false);
  }

  World& world_;
  Scheduler& scheduler_;
  Pacing pacing_;
  double end_s_, now_s_ = 0;
  ClearingLog log_;
  std::vector<Operator> operators_;  ///< by agent id
  /// The reasons to look at the grid, beside the PMO's.
  std::optional<double> tick_sample_s_, edge_s_;
  std::set<double> setpoints_s_;
};

}  // namespace

std::unique_ptr<Timeline> make_autonomous_timeline(World& world) { return std::make_unique<AutonomousTimeline>(world); }

}  // namespace feedermarket
