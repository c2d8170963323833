#include "grid/power_flow/models/grid.hpp"

namespace feedermarket {

void Grid::set_status(BranchId branch, BranchStatus status) {
  network_.branches.at(index(branch)).status = status;
  topology_ = derive_topology(network_);
  follow_topology();
}

void Grid::set_status(BusIndex bus, BusStatus status) {
  network_.buses.at(bus).status = status;
  topology_ = derive_topology(network_);
  follow_topology();
}

void Grid::switch_to(GridNetwork network) {
  network_ = std::move(network);
  topology_ = derive_topology(network_);
  follow_topology();
}

GridSolution Grid::solve(std::vector<PointInjection> injections) {
  if (!topology_.islands.front().energised)
    return {.converged = true, .v_pu = std::vector<double>(network_.buses.size())};
  std::erase_if(injections, [&](const PointInjection& it) { return !topology_.is_energised(it.bus); });
  return solve_energised(injections);
}

std::unique_ptr<Grid> make_grid(GridModel model, const Feeder& feeder, FeederBranches branches,
                                std::shared_ptr<const phases::Tree> tree) {
  if (tree) return make_circuit_grid(feeder, branches, std::make_shared<ThreePhaseGrid>(std::move(tree)));
  return make_radial_grid(model, feeder, std::move(branches), grid_models()[model](feeder));
}

}  // namespace feedermarket
