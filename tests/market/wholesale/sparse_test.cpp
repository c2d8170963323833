#include <doctest/doctest.h>

#include <cmath>
#include <numeric>

#include "market/wholesale/bus_angles.hpp"
#include "market/wholesale/growing_solver.hpp"
#include "market/wholesale/sparse/solve.hpp"
#include "tests/market/wholesale/mesh.hpp"

namespace feedermarket::wholesale {
namespace {

struct InAngles {
  Program program;
  std::vector<std::pair<int, int>> determined;
};

/// With `ties`, many costs are equal and every limit is there twice, so that neither dispatch nor prices are unique.
InAngles mesh_program(BusIndex side, double curved_share, bool ties) {
  const Market market = testing::congested_mesh(side);
  Random random(side);
  Program program;
  std::vector<Term> balance;
  for (const Generator& generator : market.generators) {
    const double cost = ties ? 20 * std::floor(generator.cost.linear / 20) : generator.cost.linear;
    const double quadratic = random.chance(curved_share) ? std::pow(10, random.uniform(-4, -1)) : 0;
    const bool is_fixed = random.chance(0.05);
    balance.push_back({program.add_variable(is_fixed ? 40 : 0, is_fixed ? 40 : 100, cost, quadratic), 1});
  }
  const double load_mw = std::accumulate(market.loads_mw.begin(), market.loads_mw.end(), 0.0);
  program.add_row(balance, load_mw, load_mw);
  const BusAngles angles(market, {}, ShiftFactors(market.grid), program);
  for (std::uint32_t branch = 0; branch < market.grid.branches.size(); ++branch) {
    std::vector<Term> terms;
    const double idle_mw = angles.add_flow(branch, 1, terms), rating_mw = market.grid.branches[branch].rating_mw;
    for (int copy = 0; copy < (ties ? 2 : 1); ++copy) program.add_row(terms, -rating_mw - idle_mw, rating_mw - idle_mw);
  }
  return {program, angles.determined()};
}

/// The largest breach of a bound, or price that no bound accounts for.
double largest_fault(const Program& program, const Solution& solution) {
  double largest = 0;
  const auto check = [&](double value, double low, double high, double price) {
    largest =
        std::max({largest, low - value, value - high, std::min(price, value - low), std::min(-price, high - value)});
  };
  std::vector<double> prices(program.variables.size());
  for (std::size_t k = 0; k < program.rows.size(); ++k) {
    double sum = 0;
    for (const Term& term : program.rows[k].terms) {
      sum += term.coefficient * solution.values[term.variable];
      prices[term.variable] -= term.coefficient * solution.duals[k];
    }
    check(sum, program.rows[k].low, program.rows[k].high, solution.duals[k]);
  }
  for (std::size_t k = 0; k < prices.size(); ++k) {
    const Program::Variable& variable = program.variables[k];
    const double value = solution.values[k];
    check(value, variable.low, variable.high, prices[k] + variable.cost + 2 * variable.quadratic * value);
  }
  return largest;
}

TEST_CASE("the sparse solver meets the conditions of an optimum, and the simplex method's cost, whatever the ties") {
  for (BusIndex side = 8; side < 20; ++side) {
    CAPTURE(side);
    const auto [program, determined] = mesh_program(side, 0.5 * (side % 3), side % 2 == 0);
    const Solution solution = solve_sparse(program), simplex = GrowingSolver(determined).solve(program);
    REQUIRE(solution.optimal());
    REQUIRE(simplex.optimal());
    CHECK(largest_fault(program, solution) < 1e-6);
    CHECK(solution.objective == doctest::Approx(simplex.objective).epsilon(1e-9));
  }
}

TEST_CASE("where prices may be as high as one likes, the sparse solver gives those of a vertex") {
  // All that both can make is needed, so any price from 32 up clears.
  Program program;
  program.add_row({{program.add_variable(0, 10, 10, 0.5), 1}, {program.add_variable(0, 10, 30, 0.1), 1}}, 20, 20);
  const Solution solution = solve_sparse(program);
  REQUIRE(solution.optimal());
  CHECK(solution.duals[0] == doctest::Approx(32));
}

TEST_CASE("the sparse solver claims no optimum where there is none, by however little") {
  for (const double curved_share : {0, 1}) {
    for (const double excess_mw : {1e-4, 1.0, 100.0}) {
      Program program = mesh_program(9, curved_share, false).program;
      const int free_generator = program.variables[0].high == 100 ? 0 : 1;
      program.add_row({{free_generator, 1}}, -kInfinity, -excess_mw);
      CHECK(!solve_sparse(program).optimal());
    }
  }
}

}  // namespace
}  // namespace feedermarket::wholesale
