#include "market/wholesale/sparse_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "market/wholesale/growing_solver.hpp"
#include "market/wholesale/polish.hpp"
#include "support/random.hpp"

namespace feedermarket::wholesale {
namespace {

/// Beyond this many multiplications in a factorisation, the program is not sparse enough.
constexpr double kMostWork = 5e8;
/// Large enough for an interior point to tell, and small enough to leave the optimal vertex nearly where it is.
constexpr double kTieShare = 1e-4;
constexpr double kTangentReach = 1;

/// Has a single optimum with a single set of prices, at a vertex that is the program's own or a few steps from it.
Program without_ties(Program program) {
  Random random;
  const auto nudge = [&](double value) { return kTieShare * random.uniform(0.5, 1.5) * (10 + std::abs(value)); };
  const auto widen = [&](double& low, double& high) {
    if (low < high) {
      low -= nudge(low);
      high += nudge(high);
    }
  };
  for (Program::Variable& variable : program.variables) {
    if (std::isfinite(variable.low)) variable.cost += nudge(variable.cost);
    widen(variable.low, variable.high);
  }
  for (Program::Row& row : program.rows) widen(row.low, row.high);
  return program;
}

/// The loosest are basic, one for each row.
Basis basis_of(const std::vector<Standing>& standings, std::size_t rows) {
  std::vector<std::size_t> order(standings.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return standings[a].hold < standings[b].hold; });
  Basis basis;
  basis.reserve(standings.size());
  for (const Standing& standing : standings) basis.push_back(standing.is_high ? Place::kHigh : Place::kLow);
  for (std::size_t rank = 0; rank < rows; ++rank) basis[order[rank]] = Place::kBasic;
  return basis;
}

Solution find_vertex(const Program& linear, SaddleSystem& system) {
  std::optional<Estimate> estimate = estimate_optimum(without_ties(linear), system);
  if (!estimate) return {};
  estimate->unknowns.resize(linear.variables.size());
  GrowingSolver solver;
  solver.start_from(basis_of(estimate->standings, linear.rows.size()), std::move(estimate->unknowns));
  return solver.solve(linear);
}

/// Each curved cost becomes its tangent, within a short reach.
Program tangent_at(Program program, const std::vector<double>& values) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    Program::Variable& variable = program.variables[k];
    if (variable.quadratic == 0) continue;
    variable.cost += 2 * std::exchange(variable.quadratic, 0) * values[k];
    variable.low = std::max(variable.low, values[k] - kTangentReach);
    variable.high = std::min(variable.high, values[k] + kTangentReach);
  }
  return program;
}

}  // namespace

Solution solve_sparse(const Program& program) {
  SaddleSystem system(program);
  if (system.work() > kMostWork) return {};
  if (!program.is_curved()) return find_vertex(program, system);
  std::optional<Estimate> estimate = estimate_optimum(program, system);
  Solution solution = estimate ? polish(program, system, std::move(*estimate)) : Solution{};
  if (!solution.optimal()) return solution;
  // Where many sets of prices fit, an interior point has one from their midst, however far they reach. The tangent
  // program has the same sets, and its vertex is one that the simplex method would give.
  Solution vertex = find_vertex(tangent_at(program, solution.values), system);
  if (!vertex.optimal()) return solution;
  solution.duals = std::move(vertex.duals);
  solution.reduced_costs = std::move(vertex.reduced_costs);
  return solution;
}

}  // namespace feedermarket::wholesale
