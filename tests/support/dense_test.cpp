#include "support/dense.hpp"

#include <doctest/doctest.h>

namespace feedermarket {
namespace {

TEST_CASE("a dense matrix solves a regression, and names the columns that depend on each other") {
  DenseMatrix normal(2, 2);
  normal.add_square(std::vector<double>{1, 2}, 2);
  const std::vector<double> weights = normal.dependence();
  REQUIRE(weights.size() == 2);
  CHECK(weights[0] / weights[1] == doctest::Approx(-2));
  normal.add_square(std::vector<double>{1, 0});
  CHECK(normal.dependence().empty());
  const std::vector<double> solution = normal.solve(std::vector<double>{-1, -4});
  CHECK(solution[0] == doctest::Approx(1));
  CHECK(solution[1] == doctest::Approx(-1));
}

}  // namespace
}  // namespace feedermarket
