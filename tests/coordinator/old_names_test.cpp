#include <doctest/doctest.h>

#include "agents/atlas.hpp"
#include "agents/pmo/pmo.hpp"
#include "agents/runtime/in_process.hpp"
#include "agents/smo/agenda.hpp"
#include "agents/smo/roll_call.hpp"
#include "coordinator/scenario/connections.hpp"
#include "coordinator/simulation/physical_grid.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "market/primary/newton/steering.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {

// Written as a program of release 0.2 would be.

namespace {

static_assert(std::is_same_v<Agenda, ClearingTimers> && std::is_same_v<Fitting, ConnectedDevice>);
static_assert(std::is_same_v<primary::newton::Steering, primary::newton::BarrierUpdate>);
static_assert(std::is_same_v<network::Plan, comms::Plan> && std::is_same_v<step::Rewire, step::TapUpdate>);
static_assert(std::is_copy_assignable_v<Pmo> && std::is_move_constructible_v<World>);
static_assert(is_load(Resource::kShiftable) && !is_load(Resource::kBattery));

TEST_CASE("the names of release 0.2 reach the same data") {
  const Scenario scenario = shipped("small", {"grid.model=three-phase", "primary.solver=newton"});
  const Cast& cast = scenario.cast;
  const Weather& weather = scenario.weather.front();
  CHECK(&weather == &scenario.multipliers().front());

  Atlas atlas(cast.district);
  const Ward& ward = atlas.ward(kHead);
  const Lot& lot = atlas.lot(ward.bus);
  CHECK(lot.place.own.bus == ward.bus);
  const primary::Patch patch = atlas.patch({ward.bus});
  CHECK(patch.places.at(0).section.value_or(phases::Section{}).outlets == scenario.tree->stops[ward.bus].outlets);
  const Seat seat = RollCall(kHead, cast.district).seat();
  CHECK(seat.buses.size() == cast.district->ward(kHead).lots.size());
}

TEST_CASE("the functions of release 0.2 for each grid model solve what a run does") {
  for (const std::string model : {"balanced", "three-phase"}) {
    const Scenario scenario = shipped("small", {"grid.model=" + model, "primary.solver=newton"});
    InProcessEngine engine(scenario.cast, all_solvers());
    const Cycle cycle = Simulation(scenario, engine).advance();
    GridState state;
    if (scenario.tree) {
      ThreePhaseGrid grid(scenario.tree);
      state = solve_grid(grid, scenario.cast, cycle.injections, cycle.lmp);
    } else {
      state = solve_grid(*grid_models()[GridModel::kBalanced](scenario.feeder()), scenario.cast, cycle.injections,
                         cycle.lmp);
    }
    CHECK(state.import.p_mw == doctest::Approx(cycle.grid.import.p_mw).epsilon(1e-6));
    CHECK(state.nodes.size() == (scenario.tree ? 27 : 0));
  }
}

}  // namespace

}  // namespace feedermarket::testing
