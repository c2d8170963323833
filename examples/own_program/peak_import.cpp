// Runs a scenario in this process, and prints the largest import of every ten minutes.

#include <algorithm>
#include <cstdio>

#include "agents/runtime/in_process.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "coordinator/simulation/solvers.hpp"

int main(int argc, char** argv) {
  using namespace feedermarket;
  if (argc != 2) {
    std::puts("Usage: peak_import SCENARIO");
    return 2;
  }
  const Scenario scenario = read_scenario(argv[1]);
  InProcessEngine engine(armed(scenario.roster(), scenario.attacks), all_solvers());
  Simulation simulation(scenario, engine);
  for (int minute = 10; !simulation.over(); minute += 10) {
    double peak_mw = 0;
    simulation.advance_until(minute * 60,
                             [&](const Cycle& cycle) { peak_mw = std::max(peak_mw, cycle.grid.import.p_mw); });
    std::printf("Before minute %d: %.0f kW\n", minute, peak_mw * kKiloPerMega);
  }
}
