#pragma once

#include "coordinator/scenario/connections.hpp"
#include "coordinator/scenario/devices.hpp"

namespace feedermarket {

/// Draws the SMAs of every bus with load or generation. A bus's draws depend on the seed and its
/// name alone, so changing one bus leaves the others as they were.
std::vector<Prosumer> read_population(const Settings& section, const Feeder& feeder,
                                      const std::vector<FeederDevice>& described, DeviceDefaults defaults, Random seed,
                                      phases::Tree* tree = nullptr, std::vector<std::string>* notes = nullptr);

/// All besides its section from which a population is drawn. The pointers may be null.
struct PopulationBasis {
  const Feeder& feeder;
  const std::vector<FeederDevice>& described;
  phases::Tree* tree = nullptr;
  std::vector<std::string>* notes = nullptr;
  ProfileLibrary* profiles = nullptr;
  FileUnits units;
  bool keeps_inverter_controls = false;  ///< of the feeder file
};
/// As read_population(), with each SMA's profile.
std::vector<Prosumer> draw_population(const Settings& section, const PopulationBasis& basis, DeviceDefaults defaults,
                                      Random seed);

/// The SMAs' profiles by their ids in the roster that was made of them. Empty if none has one.
std::vector<SmaProfile> profiles_by_agent(const std::vector<Prosumer>& population, const AgentRoster& roster);

/// Names the SMAs and puts an SMO above each bus's, and the PMO above those.
AgentRoster population_roster(const Feeder& feeder, const std::vector<Prosumer>& population, const PmoSetup& pmo,
                              const SmoSetup& every_smo, std::uint64_t seed);

/// Gives each kind of device that the section names its bidder.
void choose_bidders(const Settings& section, AgentRoster& roster);

// Names of earlier releases.
inline AgentRoster cast_population(const Feeder& feeder, const std::vector<Prosumer>& population, const PmoSetup& pmo,
                                   const SmoSetup& every_smo, std::uint64_t seed) {
  return population_roster(feeder, population, pmo, every_smo, seed);
}
/// Of each of the population's SMAs in its roster.
std::vector<AgentId> agent_ids(const std::vector<Prosumer>& population, const AgentRoster& roster);

}  // namespace feedermarket
