#include "market/primary/central/quadratic_program.hpp"

#include <IpIpoptApplication.hpp>
#include <IpIpoptData.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <cmath>
#include <sstream>
#include "market/solver_lock.hpp"

namespace feedermarket::primary {
namespace {

using Ipopt::Index;
using Term = QuadraticProgram::Term;

bool is_product(const Term& term) { return term.second != QuadraticProgram::kNone; }
bool is_cost(const Term& term) { return term.row == QuadraticProgram::kCost; }
double value(const Term& term, const double* x) {
  return term.factor * x[term.first] * (is_product(term) ? x[term.second] : 1);
}

/// Ipopt sums repeated entries of a sparse matrix, so every term simply lists its own.
class ScaledProgram : public Ipopt::TNLP {
 public:
  ScaledProgram(const QuadraticProgram& program, ProgramResult& result) : program_(program), result_(result) {
    for (Term term : program.terms) {
      term.factor *= program.variables[term.first].scale;
      if (is_product(term)) term.factor *= program.variables[term.second].scale;
      term.factor /= is_cost(term) ? program.cost_scale : program.rows[term.row].scale;
      if (is_cost(term)) {
        cost_terms_.push_back(term);
      } else {
        row_terms_.push_back(term);
      }
      if (is_product(term)) products_.push_back(term);
    }
  }

  bool get_nlp_info(Index& variables, Index& rows, Index& jacobian_entries, Index& hessian_entries,
                    IndexStyleEnum& style) override {
    variables = static_cast<Index>(program_.variables.size());
    rows = static_cast<Index>(program_.rows.size());
    jacobian_entries = 0;
    for (const Term& term : row_terms_) jacobian_entries += is_product(term) ? 2 : 1;
    hessian_entries = static_cast<Index>(products_.size());
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index variables, double* x_min, double* x_max, Index rows, double* row_min,
                       double* row_max) override {
    for (Index i = 0; i < variables; ++i) {
      x_min[i] = program_.variables[i].min / program_.variables[i].scale;
      x_max[i] = program_.variables[i].max / program_.variables[i].scale;
    }
    for (Index i = 0; i < rows; ++i) {
      row_min[i] = program_.rows[i].min / program_.rows[i].scale;
      row_max[i] = program_.rows[i].max / program_.rows[i].scale;
    }
    return true;
  }

  bool get_starting_point(Index variables, bool /*init_x*/, double* x, bool /*init_z*/, double* /*z_min*/,
                          double* /*z_max*/, Index /*rows*/, bool /*init_lambda*/, double* /*lambda*/) override {
    for (Index i = 0; i < variables; ++i) x[i] = program_.variables[i].start / program_.variables[i].scale;
    return true;
  }

  bool eval_f(Index /*variables*/, const double* x, bool /*new_x*/, double& cost) override {
    cost = 0;
    for (const Term& term : cost_terms_) cost += value(term, x);
    return true;
  }

  bool eval_grad_f(Index variables, const double* x, bool /*new_x*/, double* gradient) override {
    std::fill_n(gradient, variables, 0.0);
    for (const Term& term : cost_terms_) {
      gradient[term.first] += term.factor * (is_product(term) ? x[term.second] : 1);
      if (is_product(term)) gradient[term.second] += term.factor * x[term.first];
    }
    return true;
  }

  bool eval_g(Index /*variables*/, const double* x, bool /*new_x*/, Index rows, double* values) override {
    std::fill_n(values, rows, 0.0);
    for (const Term& term : row_terms_) values[term.row] += value(term, x);
    // MUMPS can end the process when it is handed a NaN.
    return std::all_of(values, values + rows, [](double v) { return std::isfinite(v); });
  }

  bool eval_jac_g(Index /*variables*/, const double* x, bool /*new_x*/, Index /*rows*/, Index /*entries*/, Index* row,
                  Index* column, double* values) override {
    const auto put = [&](const Term& term, int by, int other) {
      if (values != nullptr) {
        *values++ = term.factor * (other == QuadraticProgram::kNone ? 1 : x[other]);
      } else {
        *row++ = term.row;
        *column++ = by;
      }
    };
    for (const Term& term : row_terms_) {
      put(term, term.first, term.second);
      if (is_product(term)) put(term, term.second, term.first);
    }
    return true;
  }

  bool eval_h(Index /*variables*/, const double* /*x*/, bool /*new_x*/, double cost_factor, Index /*rows*/,
              const double* lambda, bool /*new_lambda*/, Index /*entries*/, Index* row, Index* column,
              double* values) override {
    for (const Term& term : products_) {
      if (values != nullptr) {
        *values++ =
            (is_cost(term) ? cost_factor : lambda[term.row]) * term.factor * (term.first == term.second ? 2 : 1);
      } else {
        *row++ = std::max(term.first, term.second);
        *column++ = std::min(term.first, term.second);
      }
    }
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, Index variables, const double* x, const double* /*z_min*/,
                         const double* /*z_max*/, Index rows, const double* /*values*/, const double* lambda,
                         double /*cost*/, const Ipopt::IpoptData* data,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    if (data != nullptr) result_.iterations = data->iter_count();
    for (Index i = 0; i < variables; ++i) result_.values.push_back(x[i] * program_.variables[i].scale);
    for (Index i = 0; i < rows; ++i) {
      result_.shadow_prices.push_back(-lambda[i] * program_.cost_scale / program_.rows[i].scale);
    }
  }

 private:
  const QuadraticProgram& program_;
  ProgramResult& result_;
  std::vector<Term> cost_terms_;
  std::vector<Term> row_terms_;
  std::vector<Term> products_;
};

// A run that rounding stalls short of `tol` counts as solved only within the `acceptable` tolerances, which are still
// tight. The AMF pivot order suits a tree and, unlike the default, is the same on every run.
constexpr const char* kOptions = R"(
  print_level 0
  sb yes
  nlp_scaling_method none
  mu_strategy monotone
  tol 1e-10
  acceptable_tol 1e-7
  acceptable_iter 5
  acceptable_constr_viol_tol 1e-7
  acceptable_compl_inf_tol 1e-7
  bound_relax_factor 1e-10
  max_iter 300
  mumps_pivot_order 2
  mumps_mem_percent 100
)";

}  // namespace

ProgramResult solve_with_ipopt(const QuadraticProgram& program) {
  const auto lock = lock_solvers();
  ProgramResult result;
  const auto finite = [](const Term& term) { return std::isfinite(term.factor); };
  if (!std::all_of(program.terms.begin(), program.terms.end(), finite)) return result;

  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication(/*create_console_out=*/false);
  std::istringstream options(kOptions);
  if (ipopt->Initialize(options) != Ipopt::Solve_Succeeded) return result;
  const Ipopt::SmartPtr<Ipopt::TNLP> scaled = new ScaledProgram(program, result);
  const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeTNLP(scaled);
  if (status == Ipopt::Solve_Succeeded || status == Ipopt::Solved_To_Acceptable_Level) {
    result.outcome = ProgramResult::Outcome::kSolved;
  } else if (status == Ipopt::Infeasible_Problem_Detected) {
    result.outcome = ProgramResult::Outcome::kInfeasible;
  }
  return result;
}

}  // namespace feedermarket::primary
