#pragma once

#include <memory>
#include "compat/coordinator/release_0_1.hpp"
#include "coordinator/events/event_queue.hpp"
#include "coordinator/plant/controls.hpp"
#include "coordinator/plant/plant.hpp"
#include "coordinator/simulation/adversary.hpp"
#include "coordinator/simulation/attack_injector.hpp"
#include "coordinator/simulation/cycle.hpp"
#include "coordinator/simulation/grid_edge.hpp"
#include "coordinator/simulation/settlement.hpp"
#include "coordinator/simulation/switching.hpp"
#include "coordinator/simulation/timeline.hpp"

namespace feedermarket {

/// For each of the SMO's SMAs, in this primary interval. Empty if they all have the feeder's.
std::vector<ProfileMultipliers> forecasts_under(const Scenario& scenario, AgentId smo, std::size_t interval);
/// What the attacks in force at this time tell the wholesale market.
std::vector<wholesale::FalseDatum> wholesale_false_data(const Scenario& scenario, double time_s);
/// A setpoint outlasts its primary interval by this much, until the next can have come.
double setpoint_grace_s(const Scenario& scenario);
/// Moves an SMO's settlement from its report into the cycle.
void take_settled(Report& report, Cycle& cycle);

/// All of a run that no agent decides: the calendar, the attacks, the plant and its meters. A Timeline calls its
/// steps, and it acts at the scheduler's time.
class World {
 public:
  /// What a move of the calendar has brought.
  struct Turn {
    bool ticks = false;           ///< a secondary interval has begun
    bool opens_interval = false;  ///< and a primary one
    std::vector<AgentId> restarted;
    std::vector<Report> reports;  ///< of the operators who have read their switches
  };

  /// How the SMAs are stepped when they run their devices.
  struct DeviceStep {
    Pace pace;
    Pace pace_on_change;  ///< for an SMA whose device an attack has just changed
    double ramps_s;       ///< attacks have grown as far as they had at this time
  };

  /// One look at the grid: the devices run, the power flow is solved, and all meters are read.
  struct Look {
    double time_s = 0;
    bool reads_interval = false;  ///< it is the reading of a secondary interval
    bool pmo_asks = false;
    /// An SMA whose device has changed is told to revise its offer. In a live run it does so by itself.
    bool prompts_offers = true;
  };

  /// An adversary adds to this scenario's attacks as the run goes.
  World(const Scenario& scenario, Engine& engine, Adversary* adversary = nullptr);

  const Scenario& scenario() const { return scenario_; }
  Scheduler& scheduler() { return *scheduler_; }
  const Scheduler& scheduler() const { return *scheduler_; }
  bool has_adversary() const { return adversary_ != nullptr; }
  EventQueue& events() { return *events_; }
  const Equipment& equipment() const { return plant_.equipment(); }
  Grid& grid() { return *plant_.grid(); }
  /// As the market clears on it now.
  const Feeder& feeder() const { return controls_.feeder(); }
  bool has_switching() const { return switching_ != nullptr; }
  /// The true state of the switches and the sources. Null if it is the normal one.
  std::shared_ptr<const SwitchedFeeder> switched() const { return switching_ ? switching_->state() : nullptr; }
  ThreePhaseGrid* cleared_grid() { return circuit_of_market(grid(), scenario_.pmo().primary); }
  ProfileMultipliers forecast() const { return scenario_.multipliers()[interval()]; }
  ProfileMultipliers forecast_of(AgentId sma) const { return scenario_.forecast_of(sma, interval()); }
  /// For each of the SMO's SMAs. Empty if they all have the feeder's.
  std::vector<ProfileMultipliers> forecasts_under(AgentId smo) const;
  double interval_end_s() const { return static_cast<double>(interval() + 1) * scenario_.timing.primary_period_s(); }
  /// When the present secondary interval began.
  double tick_s() const { return (next_tick_ - 1) * scenario_.timing.secondary_period_s; }
  /// Of the last turn.
  double turned_s() const { return turned_s_; }

  /// Puts the changes of voltage that have been added to the scenario on the calendar.
  void schedule_slack_voltages();
  /// The next start of a secondary interval, or start or end of an attack.
  double next_turn_s() const;
  /// Carries out the calendar's events up to this time.
  Turn turn(double time_s);

  std::vector<Report> collect_offers(const std::vector<AgentId>& smas, Pace pace);
  /// Takes the price from the scenario, or has the wholesale market clear if this turn calls for it.
  void update_price(const Turn& turn, Cycle& cycle);
  /// Has the PMO publish that price, if this turn calls for it.
  std::vector<Report> tell_price(const Turn& turn, Pace pace);
  /// Has the SMAs run their devices, and solves the grid. Returns those whose device an attack has just changed.
  std::vector<AgentId> run_devices(DeviceStep step, Cycle& cycle);
  std::vector<Report> settle(Pace pace, Cycle& cycle);
  std::vector<Report> meter(bool settled, Pace pace, Cycle& cycle);
  /// A whole look at the grid, by the three steps above. Returns the operators' reports.
  std::vector<Report> sample(Look look, Cycle& cycle);
  void take_wholesale(const record::WholesaleCleared& cleared, Cycle& cycle);
  /// Carries out what an operator has done to its switches and loads.
  void take_commands(const Report& report);
  /// Logs what the PMO has made of a reading.
  void note_findings(const record::Watched& watched, double time_s);
  /// Adds the money and the log.
  void close(Cycle& cycle);

  // Names and signatures of earlier releases.
  Scheduler& conductor() { return scheduler(); }
  const Scheduler& conductor() const { return scheduler(); }
  std::vector<Report> publish_price(const Turn& turn, Pace pace, Cycle& cycle);
  std::vector<AgentId> act(Pace pace, Cycle& cycle);

 private:
  std::size_t interval() const { return (next_tick_ - 1) / scenario_.timing.secondaries_per_primary; }
  TimedEvent next_on_calendar() const;
  void open_interval();
  void set_slack_voltage(double time_s);
  void move_switches(double time_s, Turn& turn);
  void clear_wholesale(Cycle& cycle);

  const Scenario& scenario_;
  // The members below refer to these two, so they keep their place when the world is moved.
  std::unique_ptr<Scheduler> scheduler_;
  std::unique_ptr<EventQueue> events_;
  Plant plant_;
  Controls controls_;
  AttackInjector attacks_;
  std::unique_ptr<Switching> switching_;  ///< null until the scenario has an attack that concerns switches
  std::unique_ptr<GridEdge> edge_;        ///< null if the scenario does not need it
  std::size_t attacks_seen_ = 0;
  Adversary* adversary_;
  Rebate rebate_;
  Price lmp_;
  UsualPrice usual_price_;
  std::uint32_t next_tick_ = 0;
  double turned_s_ = -1;
  std::size_t slack_voltages_set_ = 0;
};

}  // namespace feedermarket
