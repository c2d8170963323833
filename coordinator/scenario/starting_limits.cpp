#include "coordinator/scenario/starting_limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "grid/balanced/power_flow.hpp"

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
    if (beyond > excess) worst = bus, excess = beyond, value = at;
  }
};

PowerFlow flow_at(const Feeder& feeder, const std::vector<Power>& loads, double factor, const Settings& grid) {
  std::vector<Power> injections;
  for (BusIndex bus = 0; bus < feeder.size(); ++bus)
    injections.push_back(feeder.bus(bus).generation - factor * loads[bus]);
  PowerFlow flow = solve_power_flow(feeder, injections);
  if (!flow.converged) {
    grid.fail("load_scale",
              fmt::format("the feeder's power flow has no solution with its loads times {:g}; lower grid.load_scale, "
                          "or check the units of the loads and of the load profile",
                          factor));
  }
  return flow;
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

}  // namespace

Feeder with_workable_limits(const Feeder& feeder, const std::vector<Power>& loads, const Settings& grid,
                            Scenario& scenario) {
  const auto [lightest, heaviest] = std::minmax_element(scenario.weather.begin(), scenario.weather.end(),
                                                        [](Weather a, Weather b) { return a.load < b.load; });
  const PowerFlow light = flow_at(feeder, loads, lightest->load, grid),
                  heavy = flow_at(feeder, loads, heaviest->load, grid);
  const std::size_t choice = grid.choice_index("widen_limits", {"auto", "true", "false"}, 0);
  const auto widens = [&](const char* key) { return choice == 1 || (choice == 0 && !grid.has(key)); };
  const bool widen_low = widens("v_min"), widen_high = widens("v_max"), widen_lines = widens("line_limits");

  std::vector<Bus> buses = feeder.buses();
  Breach low, high, thermal;
  for (BusIndex index = 1; index < feeder.size(); ++index) {
    Bus& bus = buses[index];
    const BusFlow &a = light.buses[index], &b = heavy.buses[index];
    const double lowest = std::min(a.v_pu, b.v_pu), highest = std::max(a.v_pu, b.v_pu);
    const double mva = std::max(std::hypot(a.inflow.p_mw, a.inflow.q_mvar), std::hypot(b.inflow.p_mw, b.inflow.q_mvar));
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

}  // namespace feedermarket
