#include <doctest/doctest.h>

#include "agents/runtime/in_process.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "support/holds.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {

namespace {

TEST_CASE("events come in order of time, then of kind, and an agent's timer replaces its last") {
  EventQueue queue;
  const AgentId smo{3};
  queue.set_timer(EventKind::kAgentTimer, smo, 1);
  queue.set_timer(EventKind::kAgentTimer, smo, 60);
  queue.add({60, EventKind::kGridSample});
  queue.add({60, EventKind::kIntervalStart});
  queue.add({7, EventKind::kMailArrival, smo});
  queue.add({7, EventKind::kMailArrival, smo});
  queue.set_timer(EventKind::kLeaderTimer, AgentId{1}, 2);
  CHECK(queue.has_timer(EventKind::kLeaderTimer));
  queue.remove_all(AgentId{1});
  CHECK_FALSE(queue.has_timer(EventKind::kLeaderTimer));

  std::vector<EventKind> order;
  while (queue.next_time_s() < EventQueue::kNever) {
    order.push_back(queue.front().kind);
    queue.remove(queue.front());
  }
  CHECK(order == std::vector{EventKind::kMailArrival, EventKind::kIntervalStart, EventKind::kAgentTimer,
                             EventKind::kGridSample});
  CHECK_FALSE(queue.has_timer(EventKind::kAgentTimer, smo));
}

TEST_CASE("a run that is advanced in steps of any length has the same cycles") {
  using Sample = std::array<double, 3>;
  for (const std::string recovery : {"autonomous", "conducted"}) {
    for (const std::string solver : {"newton", "central"}) {
      CAPTURE(recovery);
      CAPTURE(solver);
      const Scenario scenario =
          shipped("small", {"network.preset=lte", "network.recovery=" + recovery, "primary.solver=" + solver});
      const auto sample = [](const Cycle& cycle) {
        return Sample{cycle.time_s, cycle.grid.import.p_mw, static_cast<double>(cycle.events.size())};
      };
      std::vector<Sample> whole;
      for_each_cycle(scenario, [&](const Cycle& cycle) { whole.push_back(sample(cycle)); });

      InProcessEngine engine(armed(scenario.roster(), scenario.attacks), all_solvers());
      Simulation simulation(scenario, engine);
      std::vector<Sample> stepped;
      for (double time_s = 0; !simulation.over(); time_s += 0.03) {
        simulation.advance_until(time_s, [&](const Cycle& cycle) {
          stepped.push_back(sample(cycle));
          if (!scenario.conducted) CHECK(cycle.time_s < time_s);
        });
      }
      CHECK(whole.size() > 20);
      CHECK(stepped == whole);
    }
  }
}

/// A MATPOWER feeder's phases are uncoupled, so each is a balanced feeder with three times its share of the power.
PowerFlow flow_of_phase(const Scenario& scenario, const Cycle& cycle, int phase, const std::vector<BusIndex>& dark) {
  const AgentRoster& roster = scenario.roster();
  std::vector<Power> injections(scenario.feeder().size());
  for (const AgentId smo : roster.smos()) {
    const BusIndex bus = roster.feeder_model()->bus_of(smo);
    if (holds(dark, bus)) continue;
    for (const Member& member : roster.smo(smo).members) {
      const Power actual = cycle.injections[index(member.id)].actual;
      if (member.phases.size() == 0) injections[bus] += actual;
      if (member.phases.has(phase)) injections[bus] += (3.0 / member.phases.size()) * actual;
    }
  }
  return solve_power_flow(read_feeder(source_path("scenarios/small.m")).feeder, injections);
}

TEST_CASE("a branch that opens between two steps darkens the buses behind it, in both grid models") {
  for (const std::string model : {"balanced", "three-phase"}) {
    CAPTURE(model);
    const Scenario scenario =
        shipped("small", {"grid.model=" + model, "primary.solver=newton", "attacks=[]",
                          "population.batteries.share=0.5", "population.pv.share=0.5", "start=2019-06-21T12:00"});
    const AgentRoster& roster = scenario.roster();
    const Feeder& feeder = scenario.feeder();
    const auto bus = [&](const char* name) { return feeder.find(name).value_or(kNoBus); };
    InProcessEngine engine(roster, all_solvers());
    Simulation simulation(scenario, engine);
    Cycle last;
    const auto advance_until = [&](double time_s) {
      simulation.advance_until(time_s, [&](const Cycle& cycle) { last = cycle; });
    };
    // The line 3-6 is the only one to the buses 6 and 7, and none of the feeder's lines has charging.
    const auto check_power_flow = [&](bool is_open) {
      const std::vector<BusIndex> dark = is_open ? std::vector{bus("6"), bus("7")} : std::vector<BusIndex>{};
      double import_mw = 0;
      double v_pu = 0;
      for (int phase = 1; phase <= 3; ++phase) {
        const PowerFlow flow = flow_of_phase(scenario, last, phase, dark);
        import_mw += flow.import.p_mw / 3;
        v_pu += flow.buses[bus("5")].v_pu / 3;
      }
      CHECK(std::abs(last.grid.import.p_mw - import_mw) < 1e-6);
      CHECK(std::abs(last.grid.v_pu[bus("5")] - v_pu) < 1e-6);
      CHECK((last.grid.v_pu[bus("7")] == 0) == is_open);
      CHECK(std::abs(last.grid.import.p_mw + last.grid.generation_mw - last.grid.load_mw - last.grid.loss_mw) < 1e-6);
    };

    advance_until(90);
    check_power_flow(false);
    Grid& grid = simulation.grid();
    const BranchId branch = grid.network().find(bus("3"), bus("6")).value_or(BranchId{});
    grid.set_status(branch, BranchStatus::kOpen);
    advance_until(121);
    REQUIRE(grid.topology().islands.size() == 2);
    CHECK(grid.topology().islands[1].buses == std::vector{bus("6"), bus("7")});
    CHECK_FALSE(grid.topology().islands[1].energised);
    check_power_flow(true);
    CHECK(last.grid.voltage_violations == 0);

    grid.set_status(branch, BranchStatus::kClosed);
    advance_until(181);
    CHECK(grid.topology().islands.size() == 1);
    check_power_flow(false);
  }
}

}  // namespace

}  // namespace feedermarket::testing
