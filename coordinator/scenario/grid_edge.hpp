#pragma once

// Internal: not part of the public interface.

#include <map>

#include "agents/agent_id.hpp"
#include "coordinator/scenario/charging_sessions.hpp"
#include "coordinator/scenario/inverter_settings.hpp"
#include "coordinator/scenario/power_system.hpp"

namespace feedermarket {

/// What a scenario says of vehicles, thermal loads, inverters and the system above the feeder.
struct GridEdgeSetup {
  std::map<AgentId, ChargingSessions> sessions;  ///< of every charger
  std::vector<AgentId> thermal_loads;            ///< ascending
  std::vector<double> outdoor_c;                 ///< by secondary interval, if there are any
  std::map<AgentId, std::shared_ptr<const InverterSettings>> inverters;
  std::optional<PowerSystem> system;
};

struct Attack;
struct Prosumer;
struct Scenario;
class ProfileLibrary;

/// Whether the feeder file's controls of inverters act in the run, in place of the market.
bool keeps_inverter_controls(const Settings& file, const FeederFile& feeder, std::vector<std::string>& notes);
/// Fills in the scenario's `edge`, once it has its roster and its bidders.
void read_grid_edge(const Settings& file, const std::vector<Prosumer>& population, const ProfileLibrary& profiles,
                    Scenario& scenario);
/// Leaves an attack on inverters those of its targets that have one. Throws InputError if none has.
void find_inverters(Attack& attack, const Scenario& scenario);

}  // namespace feedermarket
