#include "coordinator/results/columns/rows.hpp"

namespace feedermarket {

bool has_phases_in_grid(const Scenario& scenario) { return scenario.tree != nullptr; }

bool has_phases_in_market(const Scenario& scenario) { return scenario.pmo().primary.three_phase; }

std::vector<DlmpRow> dlmp_rows(const Scenario& scenario, double time_s, std::int64_t clearing,
                               const record::BusOutcome& outcome) {
  const Bus& bus = scenario.feeder().bus(outcome.bus);
  const primary::BusResult& result = outcome.result;
  if (!has_phases_in_market(scenario)) {
    return {{time_s,
             clearing,
             bus,
             outcome.assumed,
             {0, result.injection, result.v_pu, result.dlmp},
             {outcome.settlement, outcome.bid_min_mw, outcome.bid_base_mw, outcome.bid_max_mw}}};
  }
  std::vector<DlmpRow> rows;
  for (std::size_t k = 0; k < outcome.phases.size(); ++k)
    rows.push_back({time_s, clearing, bus, outcome.assumed, result.phases[k], outcome.phases[k]});
  return rows;
}

}  // namespace feedermarket
