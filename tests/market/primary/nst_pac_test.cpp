#include "market/primary/nst_pac/nst_pac.hpp"

#include <doctest/doctest.h>

#include <functional>
#include <numeric>

#include "market/primary/central/central.hpp"
#include "tests/market/primary/deep_problem.hpp"
#include "tests/market/primary/random_problem.hpp"

namespace feedermarket::primary {
namespace {

void check_agrees(const Problem& problem, const Solution& ours) {
  const Solution central = solve_central(problem);
  REQUIRE(central.status == Status::kOptimal);
  REQUIRE(ours.status == Status::kOptimal);
  for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
    const BusResult &a = ours.buses[bus], &b = central.buses[bus];
    CHECK(std::abs(a.injection.p_mw - b.injection.p_mw) < 5e-4);
    CHECK(std::abs(a.injection.q_mvar - b.injection.q_mvar) < 5e-4);
    if (problem.bids[bus].blocks.empty()) continue;
    const double tolerance = 1e-3 * std::max(10.0, std::abs(b.dlmp.p_usd_per_mwh));
    CHECK(std::abs(a.dlmp.p_usd_per_mwh - b.dlmp.p_usd_per_mwh) < tolerance);
    CHECK(std::abs(a.dlmp.q_usd_per_mvarh - b.dlmp.q_usd_per_mvarh) < tolerance);
  }
  CHECK(std::abs(ac_gap(problem.feeder, ours).import_mw) < 3e-4);
}

Problem with_buses(Problem problem, const std::function<void(Bus&)>& change) {
  std::vector<Bus> buses = problem.feeder.buses();
  for (Bus& bus : buses) change(bus);
  problem.feeder = Feeder(buses);
  return problem;
}

TEST_CASE("NST-PAC agrees with Ipopt on random feeders with taps, shunts and binding limits") {
  Random random(2024);
  for (int trial = 0; trial < 40; ++trial) {
    CAPTURE(trial);
    const Problem problem = testing::random_problem(random, random.integer(2, 60));
    const Solution solution = solve_nst_pac(problem);
    CHECK(solution.iterations <= 1500);
    check_agrees(problem, solution);
  }
}

TEST_CASE("NST-PAC agrees with Ipopt on deep feeders with regulators, and clears none that is infeasible") {
  for (int seed = 0; seed < 15; ++seed) {
    CAPTURE(seed);
    const Problem problem = testing::deep_problem(seed);
    const Solution solution = solve_nst_pac(problem);
    if (solve_central(problem).status == Status::kOptimal) {
      check_agrees(problem, solution);
    } else {
      CHECK(solution.status != Status::kOptimal);
    }
  }
}

TEST_CASE("a d-LMP is the cost of one more MWh") {
  Random random(3);
  Problem problem = testing::random_problem(random, 20);
  const PacOptions tight{20000, 1e-3};
  const double price = solve_nst_pac(problem, tight).buses.back().dlmp.p_usd_per_mwh;
  const auto cost_with = [&](double extra_mw) {
    Problem moved = problem;
    moved.bids.back().fixed.p_mw -= extra_mw;
    return objective(moved, solve_nst_pac(moved, tight));
  };
  CHECK((cost_with(5e-4) - cost_with(-5e-4)) / 1e-3 == doctest::Approx(price).epsilon(1e-3));
}

TEST_CASE("a warm region follows spikes and negative prices without fictitious losses") {
  Random random(11);
  Problem problem = testing::random_problem(random, 30);
  std::vector<BusIndex> buses(problem.feeder.size());
  std::iota(buses.begin(), buses.end(), 0);
  PacRegion region(std::make_shared<PacNetwork>(problem.feeder, capacities_mw(problem.bids)), buses, {}, Random(1));
  std::vector<int> iterations;
  for (const double price : {40.0, 40.0, 1249.0, 0.0, -50.0, -196.0, 25.0}) {
    CAPTURE(price);
    problem.terms = with_costly_losses({{price, price / 10}, 10}, problem.feeder);
    CHECK((problem.terms.loss_weight > 10) == (price < 0));
    region.begin(problem.bids, problem.terms);
    while (!region.verdict()) region.step();
    check_agrees(problem, {region.verdict().value_or(Status::kNotConverged), 0, {}, true, region.results()});
    iterations.push_back(region.iterations());
  }
  CHECK(iterations[1] < iterations[0] / 4);
}

TEST_CASE("NST-PAC names the limit that cannot be kept") {
  Random random(5);
  const Problem problem = testing::random_problem(random, 15);
  const Solution voltage = solve_nst_pac(with_buses(problem, [](Bus& bus) { bus.v_min_pu = 1.09; }));
  CHECK(voltage.status == Status::kInfeasible);
  CHECK(voltage.violated.kind == LimitKind::kLowVoltage);

  Problem overloaded = with_buses(problem, [](Bus& bus) {
    bus.v_min_pu = 0.5;
    bus.line.limit_mva = bus.name == "14" ? 0.01 : 0;
  });
  overloaded.bids.back() = {{-0.02, 0}};
  const Solution thermal = solve_nst_pac(overloaded);
  CHECK(thermal.status == Status::kInfeasible);
  CHECK(thermal.violated.kind == LimitKind::kThermal);
  CHECK(thermal.violated.bus == 14);
}

TEST_CASE("NST-PAC converges on a chain of 200 buses") {
  std::vector<Bus> buses(200);
  std::vector<Bid> bids(buses.size());
  buses[0] = {"0"};
  buses[0].v_set_pu = 1;
  for (BusIndex bus = 1; bus < buses.size(); ++bus) {
    buses[bus] = {std::to_string(bus), bus - 1, {2e-4, 3e-4}};
    if (bus % 3 == 0) bids[bus].blocks.push_back({{-0.036, -0.024, -0.03, 0, 8000}, {-0.014, -0.01, -0.012, 0, 4000}});
  }
  const Problem problem{Feeder(buses), bids, {{40, 4}, 10}};
  check_agrees(problem, solve_nst_pac(problem));
}

TEST_CASE("NST-PAC says so when it runs out of iterations") {
  Random random(5);
  const Solution solution = solve_nst_pac(testing::random_problem(random, 15), {10});
  CHECK(solution.status == Status::kNotConverged);
  CHECK(solution.iterations == 10);
}

}  // namespace
}  // namespace feedermarket::primary
