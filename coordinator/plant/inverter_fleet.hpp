#pragma once

// Internal: not part of the public interface.

#include <map>

#include "coordinator/events/scheduler.hpp"
#include "coordinator/plant/edge_state.hpp"
#include "coordinator/plant/inverter.hpp"
#include "coordinator/plant/plant.hpp"

namespace feedermarket {

/// The voltages that each SMA meets in one solution of the grid.
class SmaVoltages {
 public:
  SmaVoltages(const AgentRoster& roster, const GridState& grid);
  /// All are 0 without supply.
  Terminals at(AgentId sma) const;

 private:
  const AgentRoster& roster_;
  std::vector<std::array<double, 4>> by_bus_;  ///< and by phase, of which a balanced bus has the 0th
};

/// The inverters of a run that have functions of their own, with the attacks on their settings.
class InverterFleet {
 public:
  /// Both outlive it.
  InverterFleet(const Scenario& scenario, Scheduler& scheduler);

  bool empty() const { return units_.empty(); }
  /// Lets them act on what they last measured, and logs their trips and returns.
  void run_until(double time_s);
  /// Brings into force the attacks of this time, to which they have run.
  void follow_attacks(double time_s);
  /// An island keeps its nominal frequency.
  void measure_frequency(double frequency_pu);
  void measure_grid(const SmaVoltages& voltages, const std::vector<record::Injection>& injections, Plant& plant);
  /// Writes their limits into the devices' states. Offers keep those of the interval's opening, unless one trips.
  void tell_devices(Equipment& equipment, bool opens_interval) const;

  /// By how much those with the substation's supply inject more than in the last solution.
  double change_mw() const;
  double next_look_s() const;
  std::optional<InverterTotals> totals() const;

 private:
  struct Unit {
    AgentId sma{};
    Inverter inverter;
    std::shared_ptr<const InverterSettings> honest;
    std::map<std::size_t, double> attacks;  ///< those in force by their position, each with the voltage at its start
    bool has_system_frequency = true;
    // In the last solution.
    Power output;
    double wanted_mw = 0;
    primary::Flex able;
  };

  const Scenario& scenario_;
  Scheduler& scheduler_;
  std::vector<Unit> units_;
  std::vector<std::size_t> in_force_;
  double frequency_pu_ = 1;
  bool has_measured_ = false;
};

}  // namespace feedermarket
