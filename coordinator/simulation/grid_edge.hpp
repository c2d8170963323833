#pragma once

// Internal: not part of the public interface.

#include "coordinator/events/event_queue.hpp"
#include "coordinator/plant/demands.hpp"
#include "coordinator/plant/energy_values.hpp"
#include "coordinator/plant/inverter_fleet.hpp"
#include "coordinator/plant/system_frequency.hpp"
#include "coordinator/simulation/cycle.hpp"

namespace feedermarket {

/// Takes the vehicles, thermal loads, inverters, planning batteries and the system's frequency through a run, and asks
/// for a look at the grid whenever they need one.
class GridEdge {
 public:
  /// Whether the scenario has any of them, or an SMA that is told its voltage.
  static bool is_needed(const Scenario& scenario);
  /// All three outlive it.
  GridEdge(const Scenario& scenario, Scheduler& scheduler, EventQueue& events);

  /// Lets the frequency and the inverters move on from the last solution of the grid.
  void run_until(double time_s, Plant& plant);
  /// A secondary interval begins. `last_price` is that of the one before, or anything at the start.
  void begin_interval(std::uint32_t interval, Price last_price, Plant& plant);
  /// The share of the load with the substation's supply that the relays have shed.
  double shed_share() const { return frequency_ ? frequency_->shed_share() : 0; }
  /// Takes the cycle's solution of the grid, and adds its own state to it.
  void observe(Cycle& cycle, Plant& plant);

 private:
  /// What the frequency has to go by since the last solution.
  struct Feeders {
    double import_mw = 0;
    double unshed_load_mw = 0;  ///< with the substation's supply
    double shed_share = 0;
  };

  void move_frequency_until(double time_s);
  double system_load_change_mw(double inverters_mw) const;
  void take_solution(Cycle& cycle, Plant& plant);
  void ask_for_next_look(double time_s);

  const Scenario& scenario_;
  Scheduler& scheduler_;
  EventQueue& events_;
  Demands demands_;
  InverterFleet inverters_;
  std::optional<SystemFrequency> frequency_;
  std::optional<EnergyValues> energy_values_;
  std::vector<AgentId> planners_;
  std::vector<AgentId> told_voltage_;
  Feeders feeders_;
  Feeders balanced_;  ///< as they were when the system was last in balance
  bool has_solution_ = false;
  bool load_has_stepped_ = false;  ///< enough to move the frequency notably
};

}  // namespace feedermarket
