#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "grid/power_flow/balanced.hpp"
#include "market/primary/problem.hpp"
#include "support/random.hpp"

namespace feedermarket::testing {
namespace random_problem_parts {

/// A load that can move by up to 30% and would shed all of that at 20 to 200 $/MWh.
inline primary::Flex flexible_load(Random& random, double demand) {
  const double range = demand * random.uniform(0.05, 0.3);
  return {-demand - range, -demand + range, -demand, 0, random.uniform(20, 200) / (2 * range)};
}

inline primary::Block generator(Random& random, double capacity_mw) {
  const double quadratic = random.uniform(15, 80) / (2 * capacity_mw);
  return {{0, capacity_mw, 0, random.uniform(0, 20), quadratic},
          {-0.4 * capacity_mw, 0.4 * capacity_mw, 0, 0, quadratic}};
}

/// Scales the impedances so that the loads alone drop the voltage by about `drop_pu` at the worst bus.
inline void scale_impedances(std::vector<Bus>& buses, double drop_pu) {
  std::vector<Power> flows(buses.size());
  for (std::size_t i = buses.size() - 1; i > 0; --i) flows[buses[i].parent] += flows[i] += buses[i].load;
  std::vector<double> drops(buses.size());
  for (std::size_t i = 1; i < buses.size(); ++i) {
    drops[i] = drops[buses[i].parent] + buses[i].line.r_pu * flows[i].p_mw + buses[i].line.x_pu * flows[i].q_mvar;
  }
  const double factor = drop_pu / *std::max_element(drops.begin(), drops.end());
  for (Bus& bus : buses) {
    bus.line.r_pu *= factor;
    bus.line.x_pu *= factor;
  }
}

/// Sets limits that a dispatch with light loads just keeps, so that they often bind and can always be met.
inline void tighten_limits(Random& random, std::vector<Bus>& buses, const std::vector<primary::Bid>& bids) {
  std::vector<Power> injections;
  for (const primary::Bid& bid : bids) {
    injections.push_back(bid.fixed);
    for (const primary::Block& block : bid.blocks)
      injections.back() += 0.2 * Power{block.p.base, block.q.base} + 0.8 * Power{block.p.max, block.q.max};
  }
  const PowerFlow flow = solve_power_flow(Feeder(buses), injections);
  const bool tight_voltage = random.chance(0.3);
  const bool tight_lines = random.chance(0.3);
  double lowest_pu = 1;
  for (const BusFlow& bus : flow.buses) lowest_pu = std::min(lowest_pu, bus.v_pu);
  for (std::size_t i = 1; i < buses.size(); ++i) {
    buses[i].v_min_pu = std::min(tight_voltage ? 1.0 : 0.9, lowest_pu - 5e-4);
    buses[i].v_max_pu = std::max(1.1, flow.buses[i].v_pu + 0.01);
    const double flow_mva = std::hypot(flow.buses[i].inflow.p_mw, flow.buses[i].inflow.q_mvar);
    const bool rated = tight_lines && random.chance(3.0 / static_cast<double>(buses.size()));
    if (rated && flow_mva > 1e-4) buses[i].line.limit_mva = 1.03 * flow_mva;
  }
}

}  // namespace random_problem_parts

/// A feasible clearing on a random radial feeder of two or more buses: fixed and flexible loads, generators, taps,
/// shunts and closed switches. About half have tight voltage or thermal limits. Prices are positive.
inline primary::Problem random_problem(Random& random, int buses) {
  namespace parts = random_problem_parts;
  const double typical_mw = std::min(random.uniform(0.005, 0.1), 10.0 / buses);
  std::vector<Bus> network(buses);
  std::vector<primary::Bid> bids(buses);
  network[0].name = "0";
  network[0].v_set_pu = random.uniform(1.0, 1.03);
  // Parents that never decrease give breadth-first order; the faster they advance, the deeper the tree.
  const double advance = random.uniform(0.7, 1.0);
  int parent = 0;
  for (int i = 1; i < buses; ++i) {
    Bus& bus = network[i];
    if (i > 1 && random.chance(advance)) parent = std::min(parent + random.integer(1, 3) / 3 + 1, i - 1);
    if (i > 1 && i - parent < std::sqrt(i) / 2 && random.chance(0.5)) parent = static_cast<int>(network[i - 1].parent);
    bus.name = std::to_string(i);
    bus.parent = static_cast<BusIndex>(parent);
    const bool last = i == buses - 1;
    bus.line.r_pu = random.uniform(0.2, 2) * (!last && random.chance(0.05) ? 1e-5 : 1);
    bus.line.x_pu = bus.line.r_pu * random.uniform(0.4, 2.5);
    if (random.chance(std::min(0.1, 2.0 / buses))) {
      const double scale = random.uniform(0.97, 1.03);
      double& tapped_end = random.chance(0.5) ? bus.line.parent_scale : bus.line.child_scale;
      tapped_end = scale;
    }
    if (random.chance(0.08)) bus.shunt_b_pu = typical_mw * random.uniform(0.2, 1.5);
    if (random.chance(0.04)) bus.shunt_g_pu = typical_mw * random.uniform(0.01, 0.1);
    if (last || random.chance(0.75)) {
      bus.load.p_mw = typical_mw * random.uniform(0.2, 2);
      bus.load.q_mvar = bus.load.p_mw * random.uniform(0.2, 0.6);
      if (random.chance(0.2)) {
        bids[i].fixed = -bus.load;
      } else {
        bids[i].blocks.push_back(
            {parts::flexible_load(random, bus.load.p_mw), parts::flexible_load(random, bus.load.q_mvar)});
      }
    }
    if (random.chance(0.12)) bids[i].blocks.push_back(parts::generator(random, typical_mw * random.uniform(0.5, 4)));
  }
  parts::scale_impedances(network, random.uniform(0.01, 0.06));
  parts::tighten_limits(random, network, bids);
  const double price = random.uniform(15, 120);
  return {Feeder(std::move(network)), std::move(bids), {{price, 0.1 * price}, random.uniform(0, 20)}};
}

}  // namespace feedermarket::testing
