#pragma once

// Internal: not part of the public interface.

#include "coordinator/plant/edge_state.hpp"
#include "coordinator/plant/equipment.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace feedermarket {

/// What the world asks of the chargers and the thermal loads: vehicles that come and go, and the outdoor temperature.
class Demands {
 public:
  /// The scenario outlives it.
  explicit Demands(const Scenario& scenario);

  /// A secondary interval begins, to which the equipment has run.
  void begin_interval(std::uint32_t interval, Equipment& equipment);
  /// Adds the discomfort up to this time, to which the equipment has run, and writes the totals.
  void count(double time_s, const Equipment& equipment, EdgeTotals& totals);

 private:
  struct Charger {
    AgentId sma{};
    const ChargingSessions* sessions = nullptr;
    std::size_t next = 0;
    std::optional<ChargingSession> present;
  };

  const Scenario& scenario_;
  std::vector<Charger> chargers_;
  ChargingTotals of_departed_;
  double counted_s_ = 0;
  double discomfort_c_ = 0;  ///< of all thermal loads together, at that time
  double degree_hours_ = 0;
};

}  // namespace feedermarket
