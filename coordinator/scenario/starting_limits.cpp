#include "coordinator/scenario/starting_limits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "grid/power_flow/balanced.hpp"
#include "grid/power_flow/models/three_phase.hpp"

namespace feedermarket {
namespace {

using primary::LimitKind;

constexpr double kWideningPu = 0.005;
constexpr double kWideningFactor = 1.05;

/// The breaches of one kind of limit.
struct Breach {
  int count = 0;
  BusIndex worst = 0;
  double excess = 0, value = 0;

  void add(BusIndex bus, double at, double beyond) {
    if (beyond <= 0) return;
    ++count;
    if (beyond > excess) {
      worst = bus;
      excess = beyond;
      value = at;
    }
  }
};

/// What a bus sees over several states of the feeder.
struct Extremes {
  double lowest_pu = 1e9, highest_pu = 0, mva = 0;

  void take(double v_pu) {
    lowest_pu = std::min(lowest_pu, v_pu);
    highest_pu = std::max(highest_pu, v_pu);
  }
};

[[noreturn]] void refuse_load(const Settings& grid, double factor, const std::string& trouble) {
  grid.fail("load_scale",
            fmt::format("the feeder's power flow has no solution with its loads times {:g}{}; lower grid.load_scale, "
                        "or check the units of the loads and of the load profile",
                        factor, trouble));
}

std::array<double, 2> load_factors(const Scenario& scenario) {
  const auto [lightest, heaviest] =
      std::minmax_element(scenario.multipliers().begin(), scenario.multipliers().end(),
                          [](ProfileMultipliers a, ProfileMultipliers b) { return a.load < b.load; });
  return {lightest->load, heaviest->load};
}

void see_balanced(const Feeder& feeder, const std::vector<Power>& loads, const Settings& grid, const Scenario& scenario,
                  std::vector<Extremes>& seen) {
  for (const double factor : load_factors(scenario)) {
    std::vector<Power> injections;
    for (BusIndex bus = 0; bus < feeder.size(); ++bus)
      injections.push_back(feeder.bus(bus).generation - factor * loads[bus]);
    const PowerFlow flow = solve_power_flow(feeder, injections);
    if (!flow.converged) refuse_load(grid, factor, {});
    for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
      const BusFlow& at = flow.buses[bus];
      seen[bus].take(at.v_pu);
      seen[bus].mva = std::max(seen[bus].mva, std::hypot(at.inflow.p_mw, at.inflow.q_mvar));
    }
  }
}

std::string note(const Breach& breach, LimitKind kind, const Feeder& feeder, bool widened) {
  const bool thermal = kind == LimitKind::kThermal;
  const std::string finding = fmt::format(
      "with no flexibility used, {} {} outside {} limits; the worst, at {}, breaks {}. ", breach.count,
      thermal ? (breach.count == 1 ? "line starts" : "lines start")
              : (breach.count == 1 ? "bus starts" : "buses start"),
      breach.count == 1 ? "its" : "their",
      thermal ? fmt::format("{:.0f} kVA", breach.value * kKiloPerMega) : fmt::format("{:.4f} pu", breach.value),
      primary::describe({kind, breach.worst}, feeder));
  const char* key = thermal ? "grid.line_limits" : kind == LimitKind::kLowVoltage ? "grid.v_min" : "grid.v_max";
  if (!widened)
    return finding + fmt::format(
                         "The market must make up for it, and is infeasible if it cannot: then loosen {} or set "
                         "grid.widen_limits: true",
                         key);
  return finding +
         fmt::format(
             "These limits were widened to fit (see buses.csv). To hold a limit, set {} or grid.widen_limits: false; "
             "to relieve the feeder, set grid.load_scale or grid.v_slack",
             key);
}

Feeder widened(const Feeder& feeder, const std::vector<Extremes>& seen, const Settings& grid, Scenario& scenario) {
  const std::size_t choice = grid.choice_index("widen_limits", {"auto", "true", "false"}, 0);
  const auto widens = [&](const char* key) { return choice == 1 || (choice == 0 && !grid.has(key)); };
  const bool widen_low = widens("v_min"), widen_high = widens("v_max"), widen_lines = widens("line_limits");

  std::vector<Bus> buses = feeder.buses();
  Breach low, high, thermal;
  for (BusIndex index = 1; index < feeder.size(); ++index) {
    Bus& bus = buses[index];
    const auto [lowest, highest, mva] = seen[index];
    low.add(index, lowest, bus.v_min_pu - lowest);
    high.add(index, highest, highest - bus.v_max_pu);
    if (widen_low) bus.v_min_pu = std::min(bus.v_min_pu, lowest - kWideningPu);
    if (widen_high) bus.v_max_pu = std::max(bus.v_max_pu, highest + kWideningPu);
    if (bus.line.limit_mva == 0) continue;
    thermal.add(index, mva, mva / bus.line.limit_mva - 1);
    if (widen_lines && mva > bus.line.limit_mva) bus.line.limit_mva = kWideningFactor * mva;
  }
  // Where one bus needs room, its neighbours just inside their limits get it too; where none does, nothing changes.
  for (BusIndex index = 1; index < feeder.size(); ++index) {
    if (low.count == 0) buses[index].v_min_pu = feeder.bus(index).v_min_pu;
    if (high.count == 0) buses[index].v_max_pu = feeder.bus(index).v_max_pu;
  }
  if (low.count > 0) scenario.notes.push_back(note(low, LimitKind::kLowVoltage, feeder, widen_low));
  if (high.count > 0) scenario.notes.push_back(note(high, LimitKind::kHighVoltage, feeder, widen_high));
  if (thermal.count > 0) scenario.notes.push_back(note(thermal, LimitKind::kThermal, feeder, widen_lines));
  return Feeder(std::move(buses));
}

}  // namespace

Feeder with_workable_limits(const Feeder& feeder, const std::vector<Power>& loads, const Settings& grid,
                            Scenario& scenario) {
  std::vector<Extremes> seen(feeder.size());
  see_balanced(feeder, loads, grid, scenario, seen);
  return widened(feeder, seen, grid, scenario);
}

Feeder with_workable_limits(const Feeder& feeder, const std::shared_ptr<phases::Tree>& tree,
                            const std::vector<std::vector<Nameplate>>& connection_points, bool balanced_market,
                            const Settings& grid, Scenario& scenario) {
  ThreePhaseGrid circuit(tree);
  std::vector<Extremes> seen(feeder.size());
  PowerFlow flow;
  const auto [lightest, heaviest] = load_factors(scenario);
  for (const ProfileMultipliers multipliers :
       {ProfileMultipliers{lightest}, ProfileMultipliers{heaviest}, scenario.multipliers().front()}) {
    ConnectionPointPowers injections = circuit.no_injections();
    for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
      for (std::size_t k = 0; k < connection_points[bus].size(); ++k)
        injections[bus][k] = connection_points[bus][k].assumed(multipliers);
    }
    try {
      if (!circuit.solve(injections).converged) throw phases::Unsolvable(circuit.trouble());
      circuit.let_controls_act();
    } catch (const phases::Unsolvable& error) {
      refuse_load(grid, multipliers.load, fmt::format(" ({})", error.what()));
    }
    flow = circuit.solve(injections);
    for (const NodeVoltage& node : circuit.voltages()) seen[node.bus].take(node.v_pu);
    for (BusIndex bus = 1; bus < feeder.size(); ++bus) {
      if (feeder.bus(bus).line.limit_mva > 0) seen[bus].mva = std::max(seen[bus].mva, circuit.carried_mva(bus));
    }
  }
  circuit.keep_in(*tree);
  std::vector<Bus> buses = feeder.buses();
  const std::vector<Bus> view = balanced_buses(*tree);
  std::vector<Power> injections;
  for (BusIndex index = 0; index < buses.size(); ++index) {
    Bus& bus = buses[index];
    bus.line.parent_scale = index == 0 ? 1 : view[index].line.parent_scale;
    bus.shunt_g_pu = view[index].shunt_g_pu;
    bus.shunt_b_pu = view[index].shunt_b_pu;
    if (index > 0) {
      bus.line.r_pu = view[index].line.r_pu;
      bus.line.x_pu = view[index].line.x_pu;
      bus.line.child_scale = 1;
    }
    injections.push_back(flow.buses[index].injection + bus.generation);
  }
  if (const PowerFlow balanced = solve_power_flow(Feeder(buses), injections); balanced.converged)
    buses[0].shunt_g_pu += (flow.import.p_mw - balanced.import.p_mw) / (buses[0].v_set_pu * buses[0].v_set_pu);
  const Feeder viewed(std::move(buses));
  std::vector<Power> loads(feeder.size());
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    for (const Nameplate& connection_point : connection_points[bus]) loads[bus] += connection_point.load;
  }
  if (balanced_market) see_balanced(viewed, loads, grid, scenario, seen);
  return widened(viewed, seen, grid, scenario);
}

}  // namespace feedermarket
