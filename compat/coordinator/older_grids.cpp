#include "coordinator/plant/controls.hpp"
#include "coordinator/plant/grid_state.hpp"

namespace feedermarket {

// Release 0.2 had a function or a constructor for each model, where today one takes a Grid.

namespace {

template <class Model>
std::shared_ptr<Model> borrowed(Model& model) {
  return {std::shared_ptr<void>(), &model};
}

}  // namespace

GridState solve_grid(const AgentRoster& roster, const std::vector<record::Injection>& injections, Price lmp) {
  const std::unique_ptr<Grid> grid = make_grid(GridModel::kBalanced, roster.feeder_model()->feeder(), {}, nullptr);
  return solve_grid(*grid, roster, injections, lmp);
}

GridState solve_grid(PhysicalGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = roster.feeder_model()->feeder();
  return solve_grid(*make_radial_grid(GridModel::kBalanced, feeder, {}, borrowed(grid)), roster, injections, lmp);
}

GridState solve_grid(ThreePhaseGrid& grid, const AgentRoster& roster, const std::vector<record::Injection>& injections,
                     Price lmp) {
  const Feeder& feeder = roster.feeder_model()->feeder();
  return solve_grid(*make_circuit_grid(feeder, {}, borrowed(grid)), roster, injections, lmp);
}

Controls::Controls(const Scenario& scenario, ThreePhaseGrid& grid, Scheduler& scheduler)
    : Controls(scenario, make_circuit_grid(scenario.feeder(), {}, borrowed(grid)), scheduler) {}

}  // namespace feedermarket
