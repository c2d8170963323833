#include <algorithm>
#include <cmath>

#include "grid/power_flow/meshed.hpp"
#include "grid/topology/island.hpp"
#include "market/restoration/flow_check.hpp"

namespace feedermarket::restoration {

namespace {

/// The branch-flow equations by sweeps, in arrays that last from one state to the next. A search solves millions.
class BalancedFlowModel final : public FlowModel {
 public:
  explicit BalancedFlowModel(const Problem& problem) : problem_(problem), buses_(problem.feeder.size()) {
    const Feeder& feeder = problem.feeder;
    for (BusIndex id = 0; id < feeder.size(); ++id) {
      buses_[id].shunt = {feeder.bus(id).shunt_g_pu, feeder.bus(id).shunt_b_pu};
      for (const Demand& demand : problem.demands[id]) buses_[id].injection += demand.injection;
    }
    for (std::size_t k = 0; k < problem.start.branches.size(); ++k) add_branch(static_cast<BranchId>(k));
  }

  void solve(const GridNetwork& network, const std::vector<bool>& is_loaded, const std::vector<double>& least_pu,
             SuppliedFlow& flow) override {
    if (!hang_from_substation(network, is_loaded, flow)) return solve_with_loops(network, is_loaded, flow);
    constexpr int kMostSweeps = 100;
    constexpr double kTolerance = 1e-8;
    flow.converged = false;
    flow.work = static_cast<double>(nodes_.size());
    for (int sweep = 0; sweep < kMostSweeps && !flow.converged; ++sweep) {
      flow.work += static_cast<double>(nodes_.size());
      sum_flows(flow);
      const double move = drop_voltages(flow);
      if (!std::isfinite(move)) return;
      flow.converged = move < kTolerance || is_surely_low(flow, least_pu);
    }
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      flow.entries[k].lowest_pu = flow.entries[k].highest_pu = std::sqrt(nodes_[k].v);
      flow.entries[k].carried_mva = std::sqrt(squared(nodes_[k].sent));
    }
  }

 private:
  /// A branch as one of its buses sees it.
  struct Way {
    BranchId branch{};
    BusIndex next = 0;
    Line line;
    Shunt shunt;  ///< at this end
  };
  struct BusData {
    Power injection;
    Shunt shunt;  ///< without those of its branches
    std::vector<Way> ways;
  };
  /// An entry of the flow. Its voltage is squared.
  struct Node {
    const Line* line = nullptr;
    Power drawn;
    Shunt shunt;
    Power sent;
    double v = 0;
  };

  static double squared(Power power) { return power.p_mw * power.p_mw + power.q_mvar * power.q_mvar; }

  void add_branch(BranchId id) {
    const NetworkBranch& ends = problem_.start.branches[index(id)];
    const FeederBranches& branches = problem_.branches;
    const std::size_t first_tie = problem_.feeder.size() - 1;
    const bool is_tie = index(id) >= first_tie;
    BranchShunts shunts;
    if (is_tie) shunts = branches.open_ties[index(id) - first_tie].shunts;
    if (!is_tie && !branches.line_shunts.empty()) shunts = branches.line_shunts[ends.to];
    const auto add_way = [&](BusIndex bus, const Line& line, Shunt shunt) {
      buses_[bus].ways.push_back({id, ends.other_end(bus), line, shunt});
      if (is_tie) return;
      buses_[bus].shunt.g_pu -= shunt.g_pu;
      buses_[bus].shunt.b_pu -= shunt.b_pu;
    };
    const Line& line = line_of(id, problem_.feeder, branches);
    add_way(ends.from, line, shunts.at_from);
    add_way(ends.to, reversed(line), shunts.at_to);
  }

  /// False if it meets a loop.
  bool hang_from_substation(const GridNetwork& network, const std::vector<bool>& is_loaded, SuppliedFlow& flow) {
    is_reached_.assign(buses_.size(), false);
    is_reached_[0] = true;
    flow.entries.assign(1, {});
    nodes_.assign(1, {.v = std::pow(problem_.feeder.bus(0).v_set_pu, 2)});
    for (BusIndex k = 0; k < nodes_.size(); ++k) {
      const BusIndex id = flow.entries[k].bus;
      Shunt shunt = buses_[id].shunt;
      for (const Way& way : buses_[id].ways) {
        if (network.branches[index(way.branch)].status == BranchStatus::kOpen) continue;
        shunt.g_pu += way.shunt.g_pu;
        shunt.b_pu += way.shunt.b_pu;
        if (k > 0 && way.branch == flow.entries[k].link) continue;
        if (is_reached_[way.next]) return false;
        is_reached_[way.next] = true;
        flow.entries.push_back({way.next, k, way.branch});
        nodes_.push_back({.line = &way.line, .v = nodes_[k].v * way.line.parent_scale / way.line.child_scale});
      }
      nodes_[k].shunt = shunt;
      nodes_[k].drawn = -injection_at(id, is_loaded);
    }
    return true;
  }

  /// Generation stays when the load is taken off.
  Power injection_at(BusIndex bus, const std::vector<bool>& is_loaded) const {
    const Power injection = buses_[bus].injection;
    if (is_loaded.empty() || is_loaded[bus]) return injection;
    return {std::max(injection.p_mw, 0.0), std::max(injection.q_mvar, 0.0)};
  }

  void sum_flows(const SuppliedFlow& flow) {
    for (Node& node : nodes_) node.sent = node.drawn + node.v * Power{node.shunt.g_pu, -node.shunt.b_pu};
    for (std::size_t k = nodes_.size(); k-- > 1;) {
      Node& node = nodes_[k];
      node.sent += squared(node.sent) / (node.line->child_scale * node.v) * Power{node.line->r_pu, node.line->x_pu};
      nodes_[flow.entries[k].parent].sent += node.sent;
    }
  }

  /// Returns the largest move of a squared voltage, which is infinite if one has collapsed.
  double drop_voltages(const SuppliedFlow& flow) {
    constexpr double kCollapsed = 0.01;
    double largest = 0;
    for (std::size_t k = 1; k < nodes_.size(); ++k) {
      Node& node = nodes_[k];
      const Line& line = *node.line;
      const double sending = line.parent_scale * nodes_[flow.entries[k].parent].v;
      const double drop = 2 * (line.r_pu * node.sent.p_mw + line.x_pu * node.sent.q_mvar) -
                          (line.r_pu * line.r_pu + line.x_pu * line.x_pu) * squared(node.sent) / sending;
      const double v = (sending - drop) / line.child_scale;
      if (!(v > kCollapsed)) return INFINITY;
      largest = std::max(largest, std::abs(v - std::exchange(node.v, v)));
    }
    return largest;
  }

  /// The sweeps start without load, so the voltages fall from one to the next. Only a conductance can lift them again.
  bool is_surely_low(const SuppliedFlow& flow, const std::vector<double>& least_pu) const {
    constexpr double kMarginPu = 0.002;
    for (std::size_t k = 1; k < nodes_.size() && !least_pu.empty(); ++k) {
      const double v_pu = least_pu[flow.entries[k].bus] - kMarginPu;
      if (nodes_[k].v < v_pu * v_pu) return true;
    }
    return false;
  }

  void solve_with_loops(const GridNetwork& network, const std::vector<bool>& is_loaded, SuppliedFlow& flow) const {
    constexpr double kSweepsOfMeshedFlow = 200;
    const IslandTree tree = island_tree(network, 0);
    const Feeder& as_read = problem_.feeder;
    const Feeder feeder = island_feeder(as_read, problem_.branches, network, tree, as_read.bus(0).v_set_pu);
    std::vector<Power> injections;
    for (const BusIndex bus : tree.buses) injections.push_back(injection_at(bus, is_loaded));
    const PowerFlow solved =
        solve_meshed(feeder, loop_lines(as_read, problem_.branches, network, tree), injections,
                     [&](const std::vector<Power>& powers) { return solve_power_flow(feeder, powers); })
            .flow;
    flow = {.converged = solved.converged, .work = kSweepsOfMeshedFlow * tree.size()};
    for (BusIndex k = 0; k < tree.size(); ++k) {
      const BusFlow at = solved.converged ? solved.buses[k] : BusFlow{};
      flow.entries.push_back(
          {tree.buses[k], tree.parents[k], tree.links[k], at.v_pu, at.v_pu, std::sqrt(squared(at.inflow))});
    }
  }

  const Problem& problem_;
  std::vector<BusData> buses_;
  std::vector<bool> is_reached_;  ///< by bus
  std::vector<Node> nodes_;       ///< follow the flow's entries
};

}  // namespace

std::unique_ptr<FlowModel> make_balanced_flow_model(const Problem& problem) {
  return std::make_unique<BalancedFlowModel>(problem);
}

}  // namespace feedermarket::restoration
