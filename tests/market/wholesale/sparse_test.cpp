#include <doctest/doctest.h>

#include <cmath>

#include "market/wholesale/growing_solver.hpp"
#include "market/wholesale/sparse_solver.hpp"
#include "tests/market/wholesale/mesh.hpp"

namespace feedermarket::wholesale {
namespace {

using testing::mesh_program;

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
