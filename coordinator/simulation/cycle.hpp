#pragma once

#include "coordinator/plant/edge_state.hpp"
#include "coordinator/plant/grid_state.hpp"
#include "coordinator/plant/sensor_readings.hpp"
#include "coordinator/simulation/clearing.hpp"

namespace feedermarket {

/// One look at the grid, with what has happened in the markets since the last. There is one per secondary interval, and
/// one more for each attack's start or end and each new schedule in between.
struct Cycle {
  double time_s = 0;  ///< when the SMAs acted
  bool scored = false;
  Price lmp;
  std::optional<record::WholesaleCleared> wholesale;
  std::vector<Clearing> clearings;
  std::vector<record::Injection> injections;            ///< by agent id
  std::vector<double> stored_mwh;                       ///< by agent id
  std::vector<std::optional<record::Settled>> settled;  ///< by agent id
  GridState grid;
  double metered_mw = 0;
  record::Watched watched;
  std::vector<Event> events;
  std::vector<TracedMessage> messages;
  std::vector<Casualty> casualties;
  std::optional<AgentId> down;  ///< one of the agents that have no process
  double rebate_usd_per_h = 0;  ///< from the PMO to the loads
  double paid_usd_per_mwh = 0;  ///< see price_paid()
  std::vector<SensorReading> sensors;
  // These two are empty unless the scenario asks for a data set.
  std::vector<Power> inflows;  ///< by bus, from the line above it; at the substation, the import
  std::vector<AgentTraffic> traffic;
  std::optional<GridNetwork> new_network;  ///< if a branch or a source has changed its state since the last cycle
  std::vector<record::Planned> plans;
  EdgeState edge;
};

/// Whether the coefficients that the PMO last broadcast raise the price.
inline bool is_under_surcharge(const Cycle& cycle) {
  return cycle.watched.coefficients.delta < 1 || cycle.watched.coefficients.adder_usd_per_mwh > 0;
}

/// Null if the SMO has not settled in this cycle, as when it is down.
inline const record::Settled* settlement_of(const Cycle& cycle, AgentId smo) {
  if (index(smo) >= cycle.settled.size()) return nullptr;
  const std::optional<record::Settled>& settled = cycle.settled[index(smo)];
  return settled ? &*settled : nullptr;
}

}  // namespace feedermarket
