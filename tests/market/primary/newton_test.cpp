#include <doctest/doctest.h>

#include <numeric>

#include "market/primary/central/central.hpp"
#include "market/primary/newton/region.hpp"
#include "market/primary/nst_pac/nst_pac.hpp"
#include "tests/fixtures.hpp"
#include "tests/market/primary/deep_problem.hpp"
#include "tests/market/primary/varied_problem.hpp"

namespace feedermarket::primary {
namespace {

/// Returns whether the problem is feasible.
bool check_like_central(const Problem& problem, const Solution& ours) {
  const Solution central = solve_central(problem);
  REQUIRE(ours.status == central.status);
  if (central.status != Status::kOptimal) return false;
  double gap_mw = 0, price_gap = 0;
  for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
    const BusResult &a = ours.buses[bus], &b = central.buses[bus];
    gap_mw = std::max(
        {gap_mw, std::abs(a.injection.p_mw - b.injection.p_mw), std::abs(a.injection.q_mvar - b.injection.q_mvar)});
    if (problem.bids[bus].blocks.empty()) continue;
    const double price = std::max(10.0, std::abs(b.dlmp.p_usd_per_mwh));
    price_gap = std::max({price_gap, std::abs(a.dlmp.p_usd_per_mwh - b.dlmp.p_usd_per_mwh) / price,
                          std::abs(a.dlmp.q_usd_per_mvarh - b.dlmp.q_usd_per_mvarh) / price});
  }
  CHECK(gap_mw < 5e-4);
  CHECK(price_gap < 1e-3);
  CHECK(std::abs(ac_gap(problem.feeder, ours).import_mw) < 1e-5);
  return true;
}

TEST_CASE("Newton agrees with Ipopt on 500 random problems, the infeasible ones included") {
  int infeasible = 0;
  for (int seed = 0; seed < 500; ++seed) {
    CAPTURE(seed);
    const Problem problem = testing::varied_problem(seed);
    const Solution solution = newton::solve(problem);
    if (check_like_central(problem, solution)) {
      CHECK(solution.iterations <= 35);
    } else {
      ++infeasible;
      CHECK(solution.violated.kind != LimitKind::kNone);
    }
  }
  CHECK(infeasible > 50);
}

TEST_CASE("Newton agrees with Ipopt on deep feeders with regulators and binding upper voltage limits") {
  const auto seeds = static_cast<int>(testing::seeds_to_try(75));
  int at_upper_limit = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    const Problem problem = testing::deep_problem(seed);
    const Solution solution = newton::solve(problem);
    if (!check_like_central(problem, solution)) continue;
    CHECK(solution.iterations <= 35);
    at_upper_limit += testing::is_at_an_upper_limit(problem, solution) ? 1 : 0;
  }
  CHECK(at_upper_limit > seeds / 2);
}

TEST_CASE("Newton calls a load beyond voltage collapse infeasible, and clears one that a weak feeder just carries") {
  const auto problem_with = [](double load_mw) {
    std::vector<Bus> buses{{.name = "0", .v_set_pu = 1}};
    for (BusIndex parent = 0; parent < 5; ++parent)
      buses.push_back({.name = std::to_string(parent + 1), .parent = parent, .line = {0.02, 0.02}, .v_min_pu = 0.6});
    Problem problem{Feeder(buses), std::vector<Bid>(buses.size()), {{40, 4}, 10}};
    problem.bids.back().blocks.push_back({{-load_mw, -0.95 * load_mw, -load_mw, 0, 1000}, {}});
    return problem;
  };
  CHECK(check_like_central(problem_with(1.9), newton::solve(problem_with(1.9))));
  for (const double load_mw : {2.5, 4.0, 10.0}) {
    CAPTURE(load_mw);
    const Solution solution = newton::solve(problem_with(load_mw));
    CHECK_FALSE(check_like_central(problem_with(load_mw), solution));
    CHECK(solution.violated.kind == LimitKind::kLowVoltage);
  }
}

TEST_CASE("a warm Newton region follows spikes, negative prices and changed bids") {
  Random random(11);
  Problem problem = testing::random_problem(random, 30);
  std::vector<BusIndex> buses(problem.feeder.size());
  std::iota(buses.begin(), buses.end(), 0);
  newton::Region region(PacNetwork(problem.feeder, capacities_mw(problem.bids)).subnetwork(buses), {});
  std::vector<int> round_trips;
  for (const double price : {40.0, 40.0, 1249.0, 0.0, -50.0, -196.0, 25.0}) {
    CAPTURE(price);
    problem.terms = with_costly_losses({{price, price / 10}, 10}, problem.feeder);
    if (price <= 0) problem.bids.back().blocks.push_back({{0, 0.01, 0, 20, 0}, {}});
    region.begin(problem.bids, problem.terms);
    std::optional<Status> status;
    for (region.gather(); !(status = region.decide()); region.gather()) region.spread();
    CHECK(check_like_central(problem, {*status, 0, {}, true, region.results()}));
    round_trips.push_back(region.round_trips());
  }
  CHECK(round_trips[1] < round_trips[0]);
}

TEST_CASE("Newton names the limit that cannot be kept, and says when it runs out of round trips") {
  Random random(5);
  Problem problem = testing::random_problem(random, 15);
  CHECK(newton::solve(problem, {2}).status == Status::kNotConverged);
  std::vector<Bus> buses = problem.feeder.buses();
  for (Bus& bus : buses) {
    bus.v_min_pu = 0.5;
    bus.line.limit_mva = bus.name == "14" ? 0.01 : 0;
  }
  problem.feeder = Feeder(buses);
  problem.bids.back() = {{-0.02, 0}};
  const Solution thermal = newton::solve(problem);
  CHECK(thermal.status == Status::kInfeasible);
  CHECK(describe(thermal.violated, problem.feeder) == describe({LimitKind::kThermal, 14}, problem.feeder));

  problem.bids.back() = {{-1e4, 0}};  // beyond what the lines can carry at any voltage
  CHECK(newton::solve(problem).status != Status::kOptimal);
}

TEST_CASE("a Newton message of the wrong size is refused, and none carries what is not finite") {
  newton::Response response(2, 3);
  response.slopes.back() = INFINITY;
  response.tally.violated() = {LimitKind::kThermal, 7};
  std::vector<double> numbers = response.pack();
  CHECK(std::isfinite(std::accumulate(numbers.begin(), numbers.end(), 0.0)));
  newton::Response heard(2, 3);
  CHECK(heard.unpack(numbers));
  CHECK(heard.tally.violated().bus == 7);
  CHECK_FALSE(newton::Response(6, 12).unpack(numbers));
  CHECK_FALSE(newton::Order(2, 3).unpack(numbers));
}

TEST_CASE("the simultaneous scheme of NST-PAC agrees with Ipopt") {
  Random random(7);
  for (int trial = 0; trial < 15; ++trial) {
    CAPTURE(trial);
    const Problem problem = testing::random_problem(random, random.integer(2, 40));
    const Solution ours = solve_nst_pac(problem, {.scheme = Scheme::kSimultaneous}), central = solve_central(problem);
    REQUIRE(ours.status == Status::kOptimal);
    CHECK(ours.iterations > solve_nst_pac(problem).iterations);
    CHECK(objective(problem, ours) == doctest::Approx(objective(problem, central)).epsilon(1e-3));
    CHECK(std::abs(ours.import().p_mw - central.import().p_mw) < 5e-4);
  }
}

}  // namespace
}  // namespace feedermarket::primary
