#include <fmt/format.h>

#include "agents/pmo/restoration_problem.hpp"
#include "agents/runtime/in_process.hpp"
#include "agents/switching/grid_changes.hpp"
#include "benchmarks/bench.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "market/restoration/planner.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket::bench {

namespace {

/// The first primary clearing by Newton's method, with all agents in this process.
double cold_clearing_s(const Scenario& scenario) {
  InProcessEngine engine(scenario.roster(), {});
  Scheduler scheduler(scenario.roster(), engine);
  PrimarySession session(scheduler);
  scheduler.step_smas([](AgentId) { return step::Bid{}; });
  const Stopwatch stopwatch;
  const Clearing clearing = session.clear("schedule", {}, 1e9);
  if (!clearing.adopted()) throw RunError(fmt::format("the clearing was {}", primary::name(clearing.whole.status)));
  return stopwatch.seconds();
}

/// Loses each of the feeder's closed switches in turn, or an even sample of them.
void plan_for_lost_switches(const std::filesystem::path& feeder, const std::string& model_name) {
  constexpr std::size_t kMostOutages = 150;
  const Scenario scenario =
      read_scenario(scenario_path("ieee123-nominal"),
                    {"feeder=" + feeder.string(), "grid={v_min: 0.85, v_max: 1.15, model: " + model_name + "}",
                     "population={}", "primary.solver=newton"});
  const FeederModel& model = *scenario.roster().feeder_model();
  const std::vector<BranchId>& switches = model.switching().switches;
  std::vector<double> plans_s;
  int proven = 0;
  for (std::size_t k = 0; k < switches.size(); k += 1 + switches.size() / kMostOutages) {
    const Stopwatch stopwatch;
    restoration::Problem problem =
        restoration_problem(model, model.feeder(), model.data().sections, {element_of(switches[k])}, 1);
    if (problem.start.conducts(switches[k])) continue;  // a tie
    problem.is_operable[index(switches[k])] = false;
    const restoration::Plan plan = restoration::plan_restoration(problem);
    GridNetwork target = problem.start;
    for (const BranchId branch : plan.operations) target.toggle(branch);
    restoration::switching_sequence(problem, problem.start, target);
    plans_s.push_back(stopwatch.seconds());
    proven += plan.is_proven ? 1 : 0;
  }
  if (plans_s.empty()) throw InputError({feeder.string()}, "has no closed switch");
  const double clearing_s = cold_clearing_s(scenario);
  fmt::print("  {}: {} switches, {} outages, {} plans proven best\n", model_name, switches.size(), plans_s.size(),
             proven);
  print_ratio("the median plan against a cold clearing", median(plans_s), clearing_s, "s", "");
  print_ratio("the slowest plan", *std::max_element(plans_s.begin(), plans_s.end()), clearing_s, "s", "at most 20");
}

}  // namespace

void restoration_plans(const std::string& feeder) {
  if (feeder.empty()) throw InputError({"--feeder"}, "name the master script of the IEEE 9500-node feeder, or another");
  for (const char* model : {"balanced", "three-phase"})
    plan_for_lost_switches(std::filesystem::absolute(feeder), model);
}

}  // namespace feedermarket::bench
