#include <doctest/doctest.h>

#include "market/primary/central/central.hpp"
#include "market/primary/newton/region.hpp"
#include "tests/fixtures.hpp"
#include "tests/market/primary/random_problem.hpp"

namespace feedermarket::primary {
namespace {

Block shedding_of(Power load, double value_usd_per_mwh) {
  return {{0, load.p_mw, 0, value_usd_per_mwh}, {}, load.q_mvar / load.p_mw};
}

/// A random feeder without its substation. Its source has from a fifth to twice the load, and all load can be shed.
Problem random_island(Random& random) {
  const Problem connected = testing::random_problem(random, random.integer(2, 40));
  std::vector<Bus> buses = connected.feeder.buses();
  std::vector<Bid> bids(buses.size());
  double load_mw = 0;
  for (std::size_t k = 0; k < buses.size(); ++k) {
    Bus& bus = buses[k];
    bus.v_min_pu = std::min(bus.v_min_pu, 0.95);
    if (random.chance(0.12)) bids[k].blocks.push_back(testing::random_problem_parts::generator(random, 0.02));
    if (bus.load.p_mw == 0) continue;
    load_mw += bus.load.p_mw;
    const Flex flexible = testing::random_problem_parts::flexible_load(random, bus.load.p_mw);
    const double q_per_p = bus.load.q_mvar / bus.load.p_mw;
    bids[k].blocks.push_back({flexible, {-bus.load.q_mvar, -bus.load.q_mvar, -bus.load.q_mvar}, q_per_p});
    bids[k].blocks.push_back(shedding_of({-flexible.max, -flexible.max * q_per_p}, random.uniform(2000, 50'000)));
  }
  bids[0].blocks.push_back(testing::random_problem_parts::generator(random, load_mw * random.uniform(0.2, 2)));
  return {Feeder(std::move(buses)), std::move(bids), island_terms(random.uniform(1, 20))};
}

TEST_CASE("on random islands Newton has the prices and the dispatch of the central solver") {
  int short_of_supply = 0;
  int ample = 0;
  for (std::uint64_t seed = 0; seed < testing::seeds_to_try(300); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Problem problem = random_island(random);
    const Solution central = solve_central(problem);
    const Solution ours = newton::solve(problem);
    REQUIRE((ours.status == Status::kOptimal) == (central.status == Status::kOptimal));
    if (central.status != Status::kOptimal) continue;
    ++(central.buses[0].dlmp.p_usd_per_mwh > 1000 ? short_of_supply : ample);
    double gap_mw = 0;
    double price_gap = 0;
    for (BusIndex bus = 0; bus < problem.feeder.size(); ++bus) {
      const BusResult& a = ours.buses[bus];
      const BusResult& b = central.buses[bus];
      gap_mw = std::max(gap_mw, std::abs(a.injection.p_mw - b.injection.p_mw));
      if (problem.bids[bus].blocks.empty()) continue;
      const double scale = std::max({10.0, std::abs(b.dlmp.p_usd_per_mwh), std::abs(b.dlmp.q_usd_per_mvarh)});
      price_gap = std::max({price_gap, std::abs(a.dlmp.p_usd_per_mwh - b.dlmp.p_usd_per_mwh) / scale,
                            std::abs(a.dlmp.q_usd_per_mvarh - b.dlmp.q_usd_per_mvarh) / scale});
    }
    CHECK(gap_mw < 5e-4);
    CHECK(price_gap < 1e-3);
  }
  CHECK(short_of_supply > 50);
  CHECK(ample > 50);
}

TEST_CASE("in an island of two buses the marginal resource sets the price, as it follows by hand") {
  constexpr double kR = 0.02;
  constexpr double kLoadMw = 0.1;
  const auto island_with = [](double source_mw) {
    Problem problem{Feeder({{.name = "source", .v_set_pu = 1}, {.name = "load", .parent = 0, .line = {kR, 0}}}),
                    std::vector<Bid>(2), island_terms(0)};
    problem.bids[0].blocks.push_back({{0, source_mw, 0, 30, 100}, {-0.1, 0.1, 0, 0, 1}});
    problem.bids[1].fixed = {-kLoadMw, 0};
    problem.bids[1].blocks.push_back(shedding_of({kLoadMw, 0}, 10'000));
    return problem;
  };
  // The source gives P at 1 pu, of which P - r P^2 arrives. So a MW at the load takes 1 / (1 - 2 r P) at the source.
  const double ample_mw = (1 - std::sqrt(1 - 4 * kR * kLoadMw)) / (2 * kR);
  const double short_mw = 0.06;
  for (const bool is_central : {false, true}) {
    const auto solve = [&](const Problem& it) { return is_central ? solve_central(it) : newton::solve(it); };
    const Solution ample = solve(island_with(0.2));
    REQUIRE(ample.status == Status::kOptimal);
    const double marginal_cost = 30 + 2 * 100 * ample_mw;
    CHECK(std::abs(ample.buses[0].injection.p_mw - ample_mw) < 1e-6);
    CHECK(std::abs(ample.buses[0].dlmp.p_usd_per_mwh - marginal_cost) < 0.01);
    CHECK(std::abs(ample.buses[1].dlmp.p_usd_per_mwh - marginal_cost / (1 - 2 * kR * ample_mw)) < 0.01);

    const Solution scarce = solve(island_with(short_mw));
    REQUIRE(scarce.status == Status::kOptimal);
    CHECK(std::abs(scarce.buses[1].injection.p_mw + short_mw - kR * short_mw * short_mw) < 1e-6);
    CHECK(std::abs(scarce.buses[1].dlmp.p_usd_per_mwh - 10'000) < 1);
    CHECK(std::abs(scarce.buses[0].dlmp.p_usd_per_mwh - 10'000 * (1 - 2 * kR * short_mw)) < 1);
  }
}

}  // namespace
}  // namespace feedermarket::primary
