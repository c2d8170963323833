#include "market/wholesale/program.hpp"

#include <CbcModel.hpp>
#include <ClpSimplex.hpp>
#include <OsiClpSolverInterface.hpp>
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include "market/solver_lock.hpp"
#include "market/wholesale/clp_model.hpp"
#include "market/wholesale/growing_solver.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr double kIntegerTolerance = 1e-7;  // times a big-M, it must still be negligible

Solution solve_continuous(const Program& program) { return GrowingSolver().solve(program); }

/// The best solution with the integers of `start`.
Solution complete(Program program, const std::vector<double>& start) {
  if (start.size() != program.variables.size()) return {};
  for (std::size_t index = 0; index < start.size(); ++index) {
    Program::Variable& variable = program.variables[index];
    if (!variable.integer) continue;
    const double value = std::round(start[index]);
    if (!(value >= variable.low && value <= variable.high)) return {};
    variable.low = variable.high = value;
  }
  return solve_continuous(program);
}

Solution solve_integer(const Program& program, const SearchOptions& options) {
  const int count = static_cast<int>(program.variables.size());
  ClpSimplex relaxation;
  load(program, relaxation);
  OsiClpSolverInterface solver(&relaxation);
  solver.messageHandler()->setLogLevel(0);
  for (int index = 0; index < count; ++index) {
    if (program.variables[index].integer) solver.setInteger(index);
  }
  // On a scaled big-M program, Clp can refactorise for minutes within one trial branch, where no time limit reaches it.
  // Cuts are left out too: they gain nothing on such programs.
  solver.getModelPtr()->scaling(0);
  solver.setHintParam(OsiDoScale, false, OsiHintDo);
  CbcModel model(solver);
  model.setLogLevel(0);
  model.solver()->setHintParam(OsiDoReducePrint, true, OsiHintTry);
  model.initialSolve();
  if (model.isInitialSolveProvenPrimalInfeasible()) return {SolveStatus::kInfeasible};
  if (model.isInitialSolveProvenDualInfeasible()) return {SolveStatus::kUnbounded};
  const double relaxed_objective = model.solver()->getObjValue();

  model.setIntegerTolerance(kIntegerTolerance);
  model.setAllowableFractionGap(options.relative_gap);
  model.setUseElapsedTime(true);
  if (std::isfinite(options.time_limit_s)) model.setMaximumSeconds(options.time_limit_s);
  const Solution start = complete(program, options.start);
  if (start.optimal()) model.setBestSolution(start.values.data(), count, start.objective);
  model.branchAndBound();

  Solution solution;
  if (model.bestSolution() != nullptr) {
    solution.values.assign(model.bestSolution(), model.bestSolution() + count);
    solution.objective = model.getObjValue();
  }
  solution.bound = std::max(relaxed_objective, model.getBestPossibleObjValue());
  if (!solution.values.empty()) solution.bound = std::min(solution.bound, solution.objective);
  if (model.isSecondsLimitReached()) {
    solution.status = SolveStatus::kTimeLimit;
    if (solution.values.empty()) solution.bound = relaxed_objective;
  } else if (model.status() == 0) {
    solution.status = solution.values.empty() ? SolveStatus::kInfeasible : SolveStatus::kOptimal;
  }
  return solution;
}

}  // namespace

int Program::add_variable(double low, double high, double cost, double quadratic) {
  variables.push_back({low, high, cost, quadratic, false});
  return static_cast<int>(variables.size()) - 1;
}

int Program::add_integer(double low, double high, double cost) {
  variables.push_back({low, high, cost, 0, true});
  return static_cast<int>(variables.size()) - 1;
}

int Program::add_row(std::vector<Term> terms, double low, double high) {
  std::stable_sort(terms.begin(), terms.end(), [](const Term& a, const Term& b) { return a.variable < b.variable; });
  Row row{{}, low, high};
  for (const Term& term : terms) {
    if (term.variable < 0 || term.variable >= static_cast<int>(variables.size())) {
      throw std::invalid_argument("a row names a variable that does not exist");
    }
    if (row.terms.empty() || row.terms.back().variable != term.variable) row.terms.push_back({term.variable, 0});
    row.terms.back().coefficient += term.coefficient;
  }
  std::erase_if(row.terms, [](const Term& term) { return term.coefficient == 0; });
  rows.push_back(std::move(row));
  return static_cast<int>(rows.size()) - 1;
}

bool Program::is_curved() const {
  return std::any_of(variables.begin(), variables.end(),
                     [](const Variable& variable) { return variable.quadratic > 0; });
}

Solution Program::solve(const SearchOptions& options) const {
  const auto lock = lock_solvers();
  const bool has_integers =
      std::any_of(variables.begin(), variables.end(), [](const Variable& variable) { return variable.integer; });
  for (const Variable& variable : variables) {
    if (variable.quadratic == 0) continue;
    if (variable.quadratic < 0 || has_integers || !std::isfinite(variable.high - variable.low)) {
      throw std::invalid_argument("a quadratic term must be convex and bounded, in a program without integers");
    }
  }
  return has_integers ? solve_integer(*this, options) : solve_continuous(*this);
}

}  // namespace feedermarket::wholesale
