#pragma once

#include "agents/comms/forger.hpp"
#include "coordinator/plant/actual_multipliers.hpp"
#include "coordinator/plant/controls.hpp"
#include "coordinator/plant/equipment.hpp"
#include "coordinator/simulation/adversary.hpp"
#include "coordinator/simulation/cycle.hpp"
#include "coordinator/simulation/settlement.hpp"

namespace feedermarket {

/// All of a run that no agent decides: the calendar, the attacks, the devices, the grid and its meters. It acts at the
/// scheduler's time.
class World {
 public:
  /// What a move of the calendar has brought.
  struct Turn {
    bool ticks = false, opens_interval = false;
    std::vector<AgentId> restarted;
  };

  /// An adversary adds to this scenario's attacks as the run goes.
  World(const Scenario& scenario, Engine& engine, Adversary* adversary = nullptr);

  const Scenario& scenario() const { return scenario_; }
  Scheduler& scheduler() { return scheduler_; }
  const Scheduler& scheduler() const { return scheduler_; }
  const Equipment& equipment() const { return equipment_; }
  /// The grid that the primary market models, if it clears in three phases.
  ThreePhaseGrid* cleared_grid() { return scenario_.pmo().primary.three_phase ? phased_.get() : nullptr; }
  ProfileMultipliers forecast() const { return scenario_.multipliers()[interval()]; }
  double interval_end_s() const { return static_cast<double>(interval() + 1) * scenario_.timing.primary_period_s(); }
  /// Of the last turn.
  double turned_s() const { return turned_s_; }
  /// The next start of a secondary interval, or start or end of an attack.
  double next_turn_s() const;

  Turn turn(double time_s);
  std::vector<Report> collect_offers(const std::vector<AgentId>& smas, Pace pace);
  /// Has the wholesale market clear and the PMO publish, as far as this turn calls for it.
  std::vector<Report> publish_price(const Turn& turn, Pace pace, Cycle& cycle);
  /// Has the SMAs act, and solves the grid. Unless conducted, only those act at their own pace whose timer (`pace`) or
  /// device gives them cause; it returns the latter.
  std::vector<AgentId> act(Pace pace, Cycle& cycle);
  std::vector<Report> settle(Pace pace, Cycle& cycle);
  std::vector<Report> meter(bool settled, Pace pace, Cycle& cycle);
  /// Adds the money and the log.
  void close(Cycle& cycle);

  // Names of earlier releases.
  Scheduler& conductor() { return scheduler(); }
  const Scheduler& conductor() const { return scheduler(); }

 private:
  std::size_t interval() const { return (next_tick_ - 1) / scenario_.timing.secondaries_per_primary; }
  void note_attacks(double time_s);
  void open_interval();
  std::vector<AgentId> crash_and_restart();
  void arm(const std::vector<AgentId>& restarted);
  void clear_wholesale(Cycle& cycle);

  const Scenario& scenario_;
  Scheduler scheduler_;
  Equipment equipment_;
  /// One of the two.
  std::unique_ptr<PhysicalGrid> grid_;
  std::unique_ptr<ThreePhaseGrid> phased_;
  std::optional<Controls> controls_;
  Adversary* adversary_;
  std::vector<std::size_t> live_;  ///< the live attacks in force
  ActualMultipliers actual_;
  Rebate rebate_;
  std::vector<comms::Forger> meter_forgers_;
  std::vector<Condition> conditions_;  ///< by agent, at the last act
  Price lmp_;
  UsualPrice usual_price_;
  std::uint32_t next_tick_ = 0;
  double turned_s_ = -1;
};

/// One way to take the agents through a world.
class Timeline {
 public:
  virtual ~Timeline() = default;

  /// No cycle comes before this.
  virtual double next_time_s() const = 0;
  virtual Cycle advance() = 0;
};

/// The coordinator leads all agents through each cycle together, and the SMOs through each clearing.
std::unique_ptr<Timeline> make_conducted_timeline(World& world);
/// Every agent acts on its own timers and mail.
std::unique_ptr<Timeline> make_autonomous_timeline(World& world);

}  // namespace feedermarket
