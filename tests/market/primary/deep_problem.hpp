#pragma once

#include "tests/market/primary/random_problem.hpp"

namespace feedermarket::testing {
namespace deep_problem_parts {

/// A substation transformer, then a long trunk with laterals. Loads can shed or add a share of their demand.
inline void lay_out(Random& random, std::vector<Bus>& buses, std::vector<primary::Bid>& bids) {
  namespace parts = random_problem_parts;
  const double typical_mw = random.uniform(2, 12) / static_cast<double>(buses.size());
  const double branching = random.uniform(0.03, 0.3);
  buses[0].name = "0";
  buses[0].v_set_pu = random.uniform(1.0, 1.05);
  BusIndex parent = 0;
  for (BusIndex index = 1; index < buses.size(); ++index) {
    // Parents that never decrease give breadth-first order. At most four laterals run side by side.
    if (index > 1 && (index < 4 || index - parent > 4 || !random.chance(branching))) ++parent;
    if (index - parent > 1 && random.chance(branching)) ++parent;
    Bus& bus = buses[index];
    bus.name = std::to_string(index);
    bus.parent = parent;
    bus.line.r_pu = random.uniform(0.2, 2);
    bus.line.x_pu = bus.line.r_pu * (index == 1 ? 12 : random.uniform(0.6, 2.5));
    if (random.chance(4.0 / static_cast<double>(buses.size())))
      bus.shunt_b_pu = typical_mw * static_cast<double>(buses.size()) * random.uniform(0.02, 0.06);
    if (index + 1 < buses.size() && random.chance(0.4)) continue;
    bus.load.p_mw = typical_mw * random.uniform(0.2, 2);
    bus.load.q_mvar = bus.load.p_mw * random.uniform(0.2, 0.4);
    bids[index].blocks.push_back(
        {parts::flexible_load(random, bus.load.p_mw), parts::flexible_load(random, bus.load.q_mvar)});
    if (random.chance(0.03)) bids[index].blocks.push_back(parts::generator(random, typical_mw * random.uniform(1, 4)));
  }
  parts::scale_impedances(buses, random.uniform(0.08, 0.2));
}

inline PowerFlow flow_of_loads(const std::vector<Bus>& buses) {
  std::vector<Power> injections;
  injections.reserve(buses.size());
  for (const Bus& bus : buses) injections.push_back(-bus.load);
  return solve_power_flow(Feeder(buses), injections);
}

/// Wherever the loads take the voltage below `lowest_pu`, a regulator raises it to about `set_pu`.
inline void add_regulators(std::vector<Bus>& buses, double lowest_pu, double set_pu) {
  constexpr double kHighestTap = 1.1;
  for (BusIndex index = 2; index < buses.size(); ++index) {
    const PowerFlow flow = flow_of_loads(buses);
    while (index < buses.size() && flow.buses[index].v_pu >= lowest_pu) ++index;
    if (index == buses.size()) return;
    const double tap = std::min(set_pu / flow.buses[index].v_pu, kHighestTap);
    buses[index].line.parent_scale = tap * tap;
  }
}

}  // namespace deep_problem_parts

/// A clearing on a deep feeder whose regulators are set for its full load, with upper voltage limits little above the
/// voltages at that load. The price makes loads shed, so the voltages behind the regulators rise to those limits. In
/// every fifth problem the limits are lower, and some of these are infeasible.
inline primary::Problem deep_problem(int seed) {
  namespace parts = deep_problem_parts;
  Random random(seed);
  std::vector<Bus> buses(random.integer(60, 240));
  std::vector<primary::Bid> bids(buses.size());
  parts::lay_out(random, buses, bids);
  const double set_pu = random.uniform(1.03, 1.05);
  parts::add_regulators(buses, random.uniform(0.96, 0.99), set_pu);
  const PowerFlow flow = parts::flow_of_loads(buses);
  const double margin_pu = seed % 5 == 4 ? -random.uniform(0, 0.04) : random.uniform(0.001, 0.01);
  for (BusIndex index = 1; index < buses.size(); ++index) {
    buses[index].v_min_pu = std::min(0.95, flow.buses[index].v_pu - 0.005);
    buses[index].v_max_pu = std::max(set_pu, flow.buses[index].v_pu) + margin_pu;
  }
  const double price = random.uniform(20, seed % 2 == 0 ? 100 : 400);
  return {Feeder(std::move(buses)), std::move(bids), {{price, 0.1 * price}, 10}};
}

inline bool is_at_an_upper_limit(const primary::Problem& problem, const primary::Solution& solution) {
  for (BusIndex bus = 1; bus < problem.feeder.size(); ++bus) {
    if (solution.buses[bus].v_pu > problem.feeder.bus(bus).v_max_pu - 1e-5) return true;
  }
  return false;
}

}  // namespace feedermarket::testing
