#include <cmath>

#include "grid/power_flow/meshed.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "grid/topology/island.hpp"

namespace feedermarket {

namespace {

/// The balanced model. It solves each energised island as a feeder of its own.
class RadialGrid final : public Grid {
 public:
  RadialGrid(GridModel model, const Feeder& feeder, FeederBranches branches, std::shared_ptr<PhysicalGrid> solver)
      : Grid(GridNetwork::of(feeder, branches)), model_(model), as_read_(feeder), branches_(std::move(branches)) {
    islands_.push_back({island_tree(network(), 0), nullptr, {}, std::move(solver)});
  }

  std::vector<BusPhasor> phasors(BusIndex id) const override {
    const Island& island = islands_[topology().nodes[id].island];
    const BusFlow& at = island.flow.buses[island.tree.positions[id]];
    return {{0, at.v_pu, at.angle_deg, inflow_from_parent_as_read(island, id)}};
  }

  void set_slack_voltage(double v_pu) override {
    v_slack_pu_ = v_pu;
    follow_topology();
  }

 private:
  struct Island {
    IslandTree tree;
    std::unique_ptr<const Feeder> switched;  ///< null until a status or the voltage has been set
    std::vector<LoopLine> loop_lines;
    std::shared_ptr<PhysicalGrid> solver;
    PowerFlow flow;  ///< the last
  };

  const Feeder& feeder_of(const Island& island) const { return island.switched ? *island.switched : as_read_; }

  Power inflow_from_parent_as_read(const Island& island, BusIndex id) const {
    const std::vector<BusFlow>& flows = island.flow.buses;
    const BusIndex position = island.tree.positions[id];
    if (id == 0) return position == 0 && network().has_substation() ? flows[0].inflow : Power{};
    if (!network().conducts(static_cast<BranchId>(id - 1))) return {};
    const BusIndex parent = island.tree.positions[as_read_.bus(id).parent];
    if (island.tree.parents[position] != parent) return -flows[parent].inflow;
    const Line& line = feeder_of(island).bus(position).line;
    const Power sent = flows[position].inflow;
    const double v_squared = line.parent_scale * std::pow(flows[parent].v_pu, 2);
    const double amps_squared = (sent.p_mw * sent.p_mw + sent.q_mvar * sent.q_mvar) / v_squared;
    return sent - amps_squared * Power{line.r_pu, line.x_pu};
  }

  Island island_of(BusIndex source) const {
    Island island{island_tree(network(), source)};
    const double v_pu =
        network().buses[source].forms_grid() ? kIslandVoltagePu : v_slack_pu_.value_or(as_read_.bus(0).v_set_pu);
    island.switched = std::make_unique<Feeder>(island_feeder(as_read_, branches_, network(), island.tree, v_pu));
    island.loop_lines = loop_lines(as_read_, branches_, network(), island.tree);
    island.solver = grid_models()[model_](*island.switched);
    return island;
  }

  void follow_topology() override {
    islands_.clear();
    for (const GridIsland& island : topology().islands) {
      if (island.energised) islands_.push_back(island_of(island.buses.front()));
    }
  }

  /// Returns whether it has a solution, and adds that.
  bool solve_island(Island& island, const std::vector<PointInjection>& injections, GridSolution& solution) const {
    const Feeder& feeder = feeder_of(island);
    std::vector<Power> at_bus;
    at_bus.reserve(feeder.size());
    for (const Bus& bus : feeder.buses()) {
      at_bus.push_back(bus.generation);
      solution.non_market_mw += bus.generation.p_mw;
    }
    for (const PointInjection& injection : injections) {
      if (island.tree.has(injection.bus)) at_bus[island.tree.positions[injection.bus]] += injection.power;
    }
    MeshedFlow meshed = solve_meshed(feeder, island.loop_lines, at_bus,
                                     [&](const std::vector<Power>& powers) { return island.solver->solve(powers); });
    const PowerFlow& flow = island.flow = std::move(meshed.flow);
    if (!flow.converged) return false;

    if (network().buses[island.tree.source()].forms_grid()) {
      solution.formed.push_back({island.tree.source(), flow.import});
    } else {
      solution.import = flow.import;
    }
    solution.loss_mw += flow.loss_mw;
    for (BusIndex position = 0; position < feeder.size(); ++position) {
      const BusFlow& at = flow.buses[position];
      solution.v_pu[island.tree.buses[position]] = at.v_pu;
      const double limit_mva = feeder.bus(position).line.limit_mva;
      if (position != 0 && limit_mva > 0)
        solution.loadings.push_back({std::hypot(at.inflow.p_mw, at.inflow.q_mvar), limit_mva});
    }
    for (std::size_t k = 0; k < island.loop_lines.size(); ++k) {
      const double limit_mva = island.loop_lines[k].line.limit_mva;
      if (limit_mva > 0) solution.loadings.push_back({meshed.carried_mva[k], limit_mva});
    }
    return true;
  }

  GridSolution solve_energised(const std::vector<PointInjection>& injections) override {
    GridSolution solution{.converged = true, .v_pu = std::vector<double>(as_read_.size())};
    for (Island& island : islands_) {
      if (!solve_island(island, injections, solution)) return {};
    }
    solution.voltages.reserve(as_read_.size());
    for (BusIndex id = 0; id < as_read_.size(); ++id) {
      if (topology().is_energised(id)) solution.voltages.push_back({id, 0, solution.v_pu[id]});
    }
    return solution;
  }

  GridModel model_;
  const Feeder& as_read_;
  FeederBranches branches_;
  std::optional<double> v_slack_pu_;
  std::vector<Island> islands_;  ///< the energised ones, as the topology orders them
};

}  // namespace

std::unique_ptr<Grid> make_radial_grid(GridModel model, const Feeder& feeder, FeederBranches branches,
                                       std::shared_ptr<PhysicalGrid> solver) {
  return std::make_unique<RadialGrid>(model, feeder, std::move(branches), std::move(solver));
}

}  // namespace feedermarket
