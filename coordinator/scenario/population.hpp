#pragma once

#include "coordinator/scenario/devices.hpp"

namespace feedermarket {

/// Draws the SMAs of every bus with load or generation. A bus's draws depend on the seed and its
/// name alone, so changing one bus leaves the others as they were.
std::vector<Prosumer> read_population(const Settings& section, const Feeder& feeder,
                                      const std::vector<FeederDevice>& described, DeviceDefaults defaults, Random seed,
                                      phases::Tree* tree = nullptr, std::vector<std::string>* notes = nullptr);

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

}  // namespace feedermarket
