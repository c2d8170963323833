#include "benchmarks/bench.hpp"
#include "market/wholesale/growing_solver.hpp"
#include "market/wholesale/sparse_solver.hpp"
#include "support/error.hpp"
#include "support/stopwatch.hpp"
#include "tests/market/wholesale/mesh.hpp"

namespace feedermarket::bench {

void wholesale_clearing() {
  const auto [program, determined] = testing::mesh_program(90, 0, false);
  const Stopwatch ours;
  const bool cleared = wholesale::solve_sparse(program).optimal();
  const double ours_s = ours.seconds();
  const Stopwatch simplex;
  if (!wholesale::GrowingSolver(determined).solve(program).optimal() || !cleared)
    throw RunError("the mesh did not clear");
  print_ratio("8100 congested buses against the simplex method", ours_s, simplex.seconds(), "s", "");
}

}  // namespace feedermarket::bench
