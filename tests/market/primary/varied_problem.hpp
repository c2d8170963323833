#pragma once

#include "tests/market/primary/random_problem.hpp"

namespace feedermarket::testing {

/// Random problems of eight kinds in turn: two plain, then with linear bids, a price spike that saturates every bid, a
/// negative price, a raised lower voltage limit, derated lines and a lowered upper voltage limit. Many of the last
/// three are infeasible.
inline primary::Problem varied_problem(int seed) {
  Random random(seed);
  primary::Problem problem = random_problem(random, random.integer(2, 60));
  std::vector<Bus> buses = problem.feeder.buses();
  std::vector<Power> baselines;
  for (const primary::Bid& bid : problem.bids) {
    baselines.push_back(bid.fixed);
    for (const primary::Block& block : bid.blocks) baselines.back() += {block.p.base, block.q.base};
  }
  const PowerFlow flow = solve_power_flow(problem.feeder, baselines);
  const double shift = random.uniform(0, 1);
  const int kind = seed % 8;
  for (BusIndex bus = 1; bus < buses.size(); ++bus) {
    for (primary::Block& block : problem.bids[bus].blocks) {
      if (kind == 2 && random.chance(0.7)) {
        block.p.quadratic = 0;
        block.p.linear = random.uniform(10, 130);
      }
    }
    const BusFlow& at = flow.buses[bus];
    if (kind == 5) buses[bus].v_min_pu = at.v_pu + (0.025 * shift - 0.002) * random.uniform(0, 1);
    if (kind == 6 && random.chance(0.2))
      buses[bus].line.limit_mva = (1.1 - 0.5 * shift) * std::hypot(at.inflow.p_mw, at.inflow.q_mvar);
    if (kind == 7) {
      buses[bus].v_min_pu = 0.8;
      buses[bus].v_max_pu = at.v_pu + 0.01 * (random.uniform(0.3, 1) - shift);
    }
  }
  problem.feeder = Feeder(buses);
  if (kind == 3) problem.terms.lmp = {300 + 1200 * shift, 30 + 120 * shift};
  if (kind == 4) problem.terms.lmp = {-200 * shift, -20 * shift};
  problem.terms = primary::with_costly_losses(problem.terms, problem.feeder);
  return problem;
}

}  // namespace feedermarket::testing
