#include "agents/pmo/restoration_problem.hpp"

#include <algorithm>

#include "agents/switching/grid_changes.hpp"

namespace feedermarket {

restoration::Problem restoration_problem(const FeederModel& model, const Feeder& feeder,
                                         const std::vector<phases::Section>& sections, const Abnormal& abnormal,
                                         double load_multiplier) {
  const SwitchingData& data = model.switching();
  restoration::Problem problem{feeder, data.branches, sections, data.ties};
  // With no load at all there would be nothing to choose by.
  constexpr double kLeastMultiplier = 1e-6;
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    const std::vector<Nameplate> points =
        sections.empty() ? std::vector{model.data().nameplates[bus]} : model.connection_points(bus);
    std::vector<restoration::Demand>& demands = problem.demands.emplace_back();
    for (std::size_t k = 0; k < points.size(); ++k) {
      demands.push_back({points[k].assumed({load_multiplier}),
                         std::max(load_multiplier, kLeastMultiplier) * data.rated_values_usd_per_h[bus].at(k)});
    }
  }
  problem.start = switched_network(model.feeder(), data, abnormal);
  for (const GridFormer& former : data.formers) {
    NetworkBus& bus = problem.start.buses[former.bus];
    if (!bus.forms_grid()) continue;
    problem.island_sources.push_back({former.bus, former.rating_mw});
    bus = {bus.name};
  }
  problem.is_operable.resize(problem.start.branches.size());
  for (const BranchId branch : data.switches) problem.is_operable[index(branch)] = true;
  return problem;
}

}  // namespace feedermarket
