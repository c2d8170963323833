#include <algorithm>
#include <cmath>

#include "grid/power_flow/ladder.hpp"
#include "grid/topology/island_sections.hpp"
#include "market/primary/newton/region.hpp"
#include "market/restoration/flow_check.hpp"

namespace feedermarket::restoration {

namespace {

using Injections = std::vector<std::vector<Power>>;
using Extremes = std::vector<phases::PhaseExtremes>;

/// The power flow as a market without any choice and without limits.
std::optional<Extremes> solve_by_newton(const Feeder& feeder, std::vector<phases::Section> sections,
                                        const Injections& injections) {
  std::vector<Bus> buses = feeder.buses();
  for (Bus& bus : buses) bus.line.limit_mva = 0;
  for (phases::Section& section : sections) section.limited = false;
  primary::Problem problem{Feeder(std::move(buses)), {}, {{1, 0}, 1}, std::move(sections)};
  for (const std::vector<Power>& at_bus : injections) {
    primary::Bid& bid = problem.bids.emplace_back(primary::Bid{.fixed_at = at_bus});
    for (const Power& injection : at_bus) bid.fixed += injection;
  }
  constexpr int kMostRoundTrips = 15;
  const primary::Solution solution = primary::newton::solve(problem, {kMostRoundTrips});
  if (solution.status != primary::Status::kOptimal) return std::nullopt;
  Extremes all;
  for (const primary::BusResult& bus : solution.buses) {
    phases::PhaseExtremes& extremes = all.emplace_back();
    for (const primary::PhaseResult& phase : bus.phases) {
      extremes.lowest_pu = std::min(extremes.lowest_pu, phase.v_pu);
      extremes.highest_pu = std::max(extremes.highest_pu, phase.v_pu);
    }
    extremes.carried_mva = std::hypot(bus.inflow.p_mw, bus.inflow.q_mvar) / extremes.lowest_pu;
  }
  return all;
}

/// Whether a device is left with only some of its phases. It would feed the others, and a motor would burn out.
bool has_single_phased_device(const phases::Section& section) {
  const auto is_live = [&](phases::Node node) { return node != 0 && section.nodes[node - 1].phase != 0; };
  const auto has_live_end = [&](const phases::Leg& leg) { return is_live(leg.from) || is_live(leg.to); };
  return std::any_of(section.connection_points().begin(), section.connection_points().end(), [&](const auto& point) {
    return std::any_of(point.lost_legs.begin(), point.lost_legs.end(), has_live_end);
  });
}

/// By sweeps where those work, and otherwise by Newton's method.
class ThreePhaseFlowModel final : public FlowModel {
 public:
  explicit ThreePhaseFlowModel(const Problem& problem) : problem_(problem) {}

  void solve(const GridNetwork& network, const std::vector<bool>& is_loaded, const std::vector<double>& /*least_pu*/,
             SuppliedFlow& flow) override {
    // Measured against the sweep of a balanced bus.
    constexpr double kWorkOfSweeps = 300;
    constexpr double kWorkOfNewton = 3000;
    const IslandTree tree = island_tree(network, 0);
    const auto as_read = [&](BusIndex bus) -> const phases::Section& { return problem_.sections[bus]; };
    const std::vector<phases::Section> sections =
        phases::IslandSections(problem_.feeder, as_read, problem_.ties, network, tree).all();
    flow = {.work = kWorkOfSweeps * tree.size()};
    const Injections injections = injections_in(tree, sections, is_loaded, flow.unphased_usd_per_h);

    std::optional<Extremes> extremes;
    if (tree.loops.empty() && sweeps_work_.value_or(true)) extremes = solve_ladder(sections, tree.parents, injections);
    // The first state that it is given is the normal one.
    if (!sweeps_work_) sweeps_work_ = extremes.has_value();
    if (!tree.loops.empty() || !*sweeps_work_) {
      flow.work += kWorkOfNewton * tree.size();
      extremes =
          solve_by_newton(island_feeder(problem_.feeder, problem_.branches, network, tree, 1), sections, injections);
    }
    flow.converged = extremes.has_value();
    for (BusIndex k = 0; k < tree.size(); ++k) {
      if (has_single_phased_device(sections[k])) flow.converged = false;
      const phases::PhaseExtremes at = extremes ? (*extremes)[k] : phases::PhaseExtremes{};
      const phases::PhaseExtremes limited = sections[k].limited ? at : phases::PhaseExtremes{};
      flow.entries.push_back(
          {tree.buses[k], tree.parents[k], tree.links[k], limited.lowest_pu, limited.highest_pu, at.carried_mva});
    }
  }

 private:
  Injections injections_in(const IslandTree& tree, const std::vector<phases::Section>& sections,
                           const std::vector<bool>& is_loaded, double& unphased_usd_per_h) const {
    Injections injections(tree.size());
    for (BusIndex k = 0; k < tree.size(); ++k) {
      const std::vector<Demand>& demands = problem_.demands[tree.buses[k]];
      for (std::size_t point = 0; point < demands.size(); ++point) {
        const bool is_live = !sections[k].connection_points()[point].legs.empty();
        const bool draws = is_live && (is_loaded.empty() || is_loaded[tree.buses[k]]);
        injections[k].push_back(draws ? demands[point].injection : Power{});
        if (!is_live) unphased_usd_per_h += demands[point].value_usd_per_h;
      }
    }
    return injections;
  }

  const Problem& problem_;
  std::optional<bool> sweeps_work_;  ///< on this feeder
};

}  // namespace

std::unique_ptr<FlowModel> make_three_phase_flow_model(const Problem& problem) {
  return std::make_unique<ThreePhaseFlowModel>(problem);
}

}  // namespace feedermarket::restoration
