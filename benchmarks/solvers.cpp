#include <fmt/format.h>
#include <malloc.h>

#include <deque>

#include "benchmarks/bench.hpp"
#include "market/primary/central/central.hpp"
#include "support/error.hpp"
#include "support/stopwatch.hpp"
#include "tests/market/primary/random_problem.hpp"
#include "tests/market/secondary/ipopt_reference.hpp"
#include "tests/market/secondary/random_market.hpp"

namespace feedermarket::bench {
namespace {

struct Timed {
  double seconds = 0, heap_bytes = 0;
  int iterations = 0, depth = 0;
};

double heap_bytes() { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); }

/// With an agent per bidder, and their messages.
Timed clear_in_process(const ClearingCase& market, Solver solver = Solver::kNstPac) {
  const double heap_before = heap_bytes();
  const AgentRoster roster = case_roster(market, solver);
  InProcessEngine engine(roster, {});
  const Stopwatch stopwatch;
  const Clearing clearing = clear_case(market, roster, engine);
  if (!clearing.optimal()) throw RunError("a clearing was not optimal: " + clearing.detail);
  return {stopwatch.seconds(), heap_bytes() - heap_before, clearing.whole.iterations,
          roster.feeder_model()->network()->depth()};
}

ClearingCase with_bidders(primary::Problem problem) {
  ClearingCase market{std::move(problem)};
  for (BusIndex bus = 0; bus < market.problem.feeder.size(); ++bus) {
    if (!market.problem.bids[bus].blocks.empty()) market.bidders.push_back(bus);
  }
  return market;
}

/// Different random feeders of 120 buses, each behind a short line from one substation.
ClearingCase side_by_side(int feeders) {
  Random random(1);
  std::vector<primary::Problem> parts;
  std::vector<Bus> buses(1, {"substation"});
  buses[0].v_set_pu = 1.02;
  std::vector<primary::Bid> bids(1);
  struct Next {
    std::size_t part;
    BusIndex bus, parent;
  };
  std::deque<Next> queue;
  for (int k = 0; k < feeders; ++k) {
    parts.push_back(testing::random_problem(random, 120));
    queue.push_back({parts.size() - 1, 0, 0});
  }
  for (; !queue.empty(); queue.pop_front()) {
    const Next next = queue.front();
    const primary::Problem& part = parts[next.part];
    Bus bus = part.feeder.bus(next.bus);
    bus.name = std::to_string(buses.size());
    bus.parent = next.parent;
    bus.v_min_pu = 0.85;
    bus.v_max_pu = 1.15;
    bus.v_set_pu = 0;
    bus.line.limit_mva = 0;
    if (next.bus == 0) bus.line = {1e-4, 1e-4};
    for (const BusIndex child : part.feeder.children(next.bus))
      queue.push_back({next.part, child, static_cast<BusIndex>(buses.size())});
    buses.push_back(bus);
    bids.push_back(part.bids[next.bus]);
  }
  return with_bidders({Feeder(buses), bids, {{40, 4}, 10}});
}

/// The hardest shape for its size: 2 MW of flexible load along one line.
ClearingCase chain(BusIndex depth) {
  std::vector<Bus> buses(depth + 1, {"0"});
  std::vector<primary::Bid> bids(buses.size());
  buses[0].v_set_pu = 1;
  const double mw = 2.0 / depth;
  for (BusIndex bus = 1; bus <= depth; ++bus) {
    buses[bus] = {std::to_string(bus), bus - 1, {0.04 / depth, 0.06 / depth}};
    bids[bus].blocks.push_back(
        {{-1.2 * mw, -0.8 * mw, -mw, 0, 250 / mw}, {-0.5 * mw, -0.3 * mw, -0.4 * mw, 0, 125 / mw}});
  }
  return with_bidders({Feeder(buses), bids, {{40, 4}, 10}});
}

}  // namespace

void cold_clearing() {
  for (const std::string name : {"ieee123-nominal", "case1197-nominal"}) {
    const ClearingCase market = read_clearing_case(shared_path("clearing/" + name + "/case.yaml"));
    std::vector<double> ours, newton, ipopt;
    for (int repeat = 0; repeat < 5; ++repeat) {
      ours.push_back(clear_in_process(market).seconds);
      newton.push_back(clear_in_process(market, Solver::kNewton).seconds);
      const Stopwatch stopwatch;
      primary::solve_central(market.problem);
      ipopt.push_back(stopwatch.seconds());
    }
    print_ratio("NST-PAC against Ipopt, " + name, 1e3 * median(ours), 1e3 * median(ipopt), "ms", "at most 1");
    print_ratio("Newton against Ipopt, " + name, 1e3 * median(newton), 1e3 * median(ipopt), "ms",
                name == "ieee123-nominal" ? "at most 0.05" : "at most 0.1");
  }
}

void warm_clearing() {
  for (const std::string name : {"ieee123-nominal", "ieee123-day"}) {
    const Scenario scenario = read_scenario(
        scenario_path(name), {"prices={unit: $/kWh, file: " + shared_path("prices/sdge-2019-5min.csv").string() + "}",
                              "profiles={}", "start=2019-08-03T00:00", "duration=24h", "attacks=[]"});
    InProcessEngine engine(scenario.roster(), {});
    std::vector<int> iterations;
    for (Simulation simulation(scenario, engine); !simulation.over();) {
      for (const Clearing& clearing : simulation.advance().clearings) iterations.push_back(clearing.whole.iterations);
    }
    fmt::print("  iterations on 2019-08-03, {:<20} median {}, most {}, first {}   median at most 250\n", name,
               median(iterations), *std::max_element(iterations.begin(), iterations.end()), iterations.front());
  }
}

void secondary_market() {
  constexpr int kMarkets = 60, kRepeats = 50;
  for (const secondary::Rules rules : {secondary::Rules::kPractical, secondary::Rules::kAsPublished}) {
    double ours_s = 0, ipopt_s = 0;
    for (int seed = 0; seed < kMarkets; ++seed) {
      Random random(seed);
      const secondary::Market market = testing::random_market(random, random.integer(3, 5), rules);
      const Stopwatch ours;
      for (int repeat = 0; repeat < kRepeats; ++repeat) secondary::clear(market);
      ours_s += ours.seconds() / kRepeats;
      const Stopwatch ipopt;
      testing::clear_with_ipopt(market);
      ipopt_s += ipopt.seconds();
    }
    print_ratio(
        rules == secondary::Rules::kPractical ? "Ipopt against ours, practical" : "Ipopt against ours, as published",
        1e3 * ipopt_s / kMarkets, 1e3 * ours_s / kMarkets, "ms", "at least 50");
  }
}

void scaling() {
  double first_ns = 0, first_kib = 0;
  for (const int buses : {120, 1200, 12000}) {
    const ClearingCase market = side_by_side(buses / 120);
    std::vector<double> ns;
    Timed timed;
    for (int repeat = 0; repeat < (buses < 10000 ? 5 : 1); ++repeat) {
      timed = clear_in_process(market);
      ns.push_back(1e9 * timed.seconds / timed.iterations / buses);
    }
    const double kib = timed.heap_bytes / 1024 / buses;
    if (first_ns == 0) {
      first_ns = median(ns);
      first_kib = kib;
    }
    fmt::print("  {} buses, {} lines deep: {} iterations\n", buses, timed.depth, timed.iterations);
    print_ratio("  time per iteration and bus, against 120 buses", median(ns), first_ns, "ns", "at most 2");
    print_ratio("  memory per bus, against 120 buses", kib, first_kib, "KiB", "at most 2");
  }
  fmt::print("  iterations on a chain, by depth:");
  for (const BusIndex depth : {10, 25, 50, 100, 200})
    fmt::print("  {}: {}", depth, clear_in_process(chain(depth)).iterations);
  fmt::print("\n");
}

}  // namespace feedermarket::bench
