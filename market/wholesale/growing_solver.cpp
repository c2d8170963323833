#include "market/wholesale/growing_solver.hpp"

#include <ClpSimplex.hpp>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include "market/solver_lock.hpp"
#include "market/wholesale/clp_model.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr double kSlopeTolerance = 1e-6, kRoughSlopeTolerance = 0.3;
constexpr double kQuadraticTolerance = 1e-9;
constexpr int kMostRefinements = 300, kMostStepsFromBasis = 500;

SolveStatus status_of(ClpSimplex& model) {
  // Optimal only as scaled, or not at all: the primal simplex on the unscaled problem has the last word.
  if (!model.isProvenOptimal() || model.secondaryStatus() != 0) {
    model.scaling(0);
    model.primal();
  }
  if (model.isProvenOptimal()) return SolveStatus::kOptimal;
  if (model.isProvenPrimalInfeasible()) return SolveStatus::kInfeasible;
  return model.isProvenDualInfeasible() ? SolveStatus::kUnbounded : SolveStatus::kFailed;
}

/// Chords join Clp's matrix in batches, since each addition copies it.
class NewChords {
 public:
  explicit NewChords(ClpSimplex& model) : model_(model) {}

  /// Returns the column that it will be.
  int add(int row, double length, double slope) {
    rows_.push_back(row);
    lengths_.push_back(length);
    slopes_.push_back(slope);
    return model_.numberColumns() + static_cast<int>(rows_.size()) - 1;
  }

  void join() {
    const std::vector<double> zeros(rows_.size()), minus_ones(rows_.size(), -1);
    std::vector<CoinBigIndex> starts(rows_.size() + 1);
    std::iota(starts.begin(), starts.end(), 0);
    model_.addColumns(static_cast<int>(rows_.size()), zeros.data(), lengths_.data(), slopes_.data(), starts.data(),
                      rows_.data(), minus_ones.data());
  }

 private:
  ClpSimplex& model_;
  std::vector<int> rows_;
  std::vector<double> lengths_, slopes_;
};

/// Clp's quadratic simplex gives poor duals. So a parabola is a chain of chords, each a column, and the chain is split
/// where the LP's price meets the parabola's slope until the two agree at the solution.
class Parabola {
 public:
  /// `row` holds the column alone, fixed at its lower bound.
  Parabola(ClpSimplex& model, int column, int row, const Program::Variable& variable, NewChords& added)
      : column_(column), row_(row), variable_(variable) {
    model.setColumnBounds(column, -COIN_DBL_MAX, COIN_DBL_MAX);
    model.setObjectiveCoefficient(column, 0);
    add_chord(added, variable.low, variable.high);
  }

  /// Its column, and the row that ties it to the chords.
  std::pair<int, int> definition() const { return {column_, row_}; }

  /// Where to split; NaN when the variable is already where its price puts it.
  double split_point(const ClpSimplex& model, double tolerance) const {
    const double price = -model.dualRowSolution()[row_];
    const double best = std::clamp((price - variable_.cost) / (2 * variable_.quadratic), variable_.low, variable_.high);
    const double value = model.primalColumnSolution()[column_];
    if (2 * variable_.quadratic * std::abs(best - value) <= tolerance) return NAN;
    return best;
  }

  void split(ClpSimplex& model, double at, NewChords& added) {
    const auto chord = std::prev(chords_.upper_bound(at));
    const double start = chord->first;
    const double end = std::next(chord) == chords_.end() ? variable_.high : std::next(chord)->first;
    if (at <= start || at >= end) return;
    model.setColumnUpper(chord->second, at - start);
    model.setObjectiveCoefficient(chord->second, slope(start, at));
    add_chord(added, at, end);
  }

 private:
  double slope(double start, double end) const { return variable_.cost + variable_.quadratic * (start + end); }

  void add_chord(NewChords& added, double start, double end) {
    chords_[start] = added.add(row_, end - start, slope(start, end));
  }

  int column_, row_;
  Program::Variable variable_;
  std::map<double, int> chords_;  ///< columns by where they start
};

SolveStatus refine(ClpSimplex& model, std::vector<Parabola>& parabolas, double tolerance) {
  for (int round = 0; round < kMostRefinements; ++round) {
    const SolveStatus status = status_of(model);
    if (status != SolveStatus::kOptimal) return status;
    std::vector<double> points;
    points.reserve(parabolas.size());
    for (const Parabola& parabola : parabolas) points.push_back(parabola.split_point(model, tolerance));
    if (std::all_of(points.begin(), points.end(), [](double point) { return std::isnan(point); })) return status;
    NewChords added(model);
    for (std::size_t index = 0; index < points.size(); ++index) {
      if (!std::isnan(points[index])) parabolas[index].split(model, points[index], added);
    }
    added.join();
    model.dual();
  }
  return SolveStatus::kFailed;
}

}  // namespace

struct GrowingSolver::Model {
  std::vector<std::pair<int, int>> determined;
  Basis basis;
  std::vector<double> values;
  ClpSimplex clp;
  std::vector<Parabola> parabolas;
  std::vector<int> columns, rows;  ///< Clp's, by the program's variables and rows

  void add_parabolas(const Program& program) {
    std::vector<int> curved;
    std::vector<double> lows;
    for (const int column : columns) {
      const Program::Variable& variable = program.variables[column];
      if (variable.quadratic <= 0 || variable.low >= variable.high) continue;
      curved.push_back(column);
      lows.push_back(variable.low);
    }
    if (curved.empty()) return;
    const std::vector<double> ones(curved.size(), 1);
    std::vector<CoinBigIndex> starts(curved.size() + 1);
    std::iota(starts.begin(), starts.end(), 0);
    int row = clp.numberRows();
    clp.addRows(static_cast<int>(curved.size()), lows.data(), lows.data(), starts.data(), curved.data(), ones.data());
    NewChords added(clp);
    for (const int column : curved) parabolas.emplace_back(clp, column, row++, program.variables[column], added);
    added.join();
    clp.scaling(0);
    clp.setPrimalTolerance(kQuadraticTolerance);
    clp.setDualTolerance(kQuadraticTolerance);
  }

  void set_basis() {
    const auto status = [&](std::size_t item) {
      const Place place = basis.at(item);
      return place == Place::kBasic ? ClpSimplex::basic
             : place == Place::kLow ? ClpSimplex::atLowerBound
                                    : ClpSimplex::atUpperBound;
    };
    clp.createStatus();
    clp.setColSolution(values.data());
    clp.setMaximumIterations(kMostStepsFromBasis);
    for (const int column : columns) clp.setColumnStatus(column, status(column));
    for (const int row : rows) clp.setRowStatus(row, status(columns.size() + row));
  }

  void start(const Program& program) {
    load(program, clp);
    columns.resize(program.variables.size());
    rows.resize(program.rows.size());
    std::iota(columns.begin(), columns.end(), 0);
    std::iota(rows.begin(), rows.end(), 0);
    add_parabolas(program);
    if (!basis.empty()) return set_basis();
    if (determined.empty()) return;
    for (const Parabola& parabola : parabolas) determined.push_back(parabola.definition());
    clp.createStatus();
    for (const auto& [column, row] : determined) {
      clp.setColumnStatus(column, ClpSimplex::basic);
      clp.setRowStatus(row, ClpSimplex::isFixed);
    }
  }

  void grow(const Program& program) {
    while (columns.size() < program.variables.size()) {
      const Program::Variable& variable = program.variables[columns.size()];
      columns.push_back(clp.numberColumns());
      clp.addColumn(0, nullptr, nullptr, coin_bound(variable.low), coin_bound(variable.high), variable.cost);
    }
    std::vector<double> low, high, elements;
    std::vector<int> indices;
    std::vector<CoinBigIndex> starts{0};
    while (rows.size() < program.rows.size()) {
      const Program::Row& row = program.rows[rows.size()];
      rows.push_back(clp.numberRows() + static_cast<int>(low.size()));
      for (const Term& term : row.terms) {
        indices.push_back(columns[term.variable]);
        elements.push_back(term.coefficient);
      }
      starts.push_back(static_cast<CoinBigIndex>(indices.size()));
      low.push_back(coin_bound(row.low));
      high.push_back(coin_bound(row.high));
    }
    clp.addRows(static_cast<int>(low.size()), low.data(), high.data(), starts.data(), indices.data(), elements.data());
  }
};

GrowingSolver::GrowingSolver(std::vector<std::pair<int, int>> determined) : model_(std::make_unique<Model>()) {
  model_->determined = std::move(determined);
}

GrowingSolver::~GrowingSolver() = default;

void GrowingSolver::start_from(Basis basis, std::vector<double> values) {
  model_->basis = std::move(basis);
  model_->values = std::move(values);
}

Solution GrowingSolver::solve(const Program& program, Finish finish) {
  const auto lock = lock_solvers();
  if (model_->columns.empty()) {
    model_->start(program);
  } else {
    model_->grow(program);
  }
  ClpSimplex& clp = model_->clp;
  // The primal method keeps the given values where it has to mend the basis, and the dual one loses them.
  if (model_->basis.empty()) {
    clp.dual();
  } else {
    clp.primal();
  }
  Solution solution{refine(clp, model_->parabolas, finish == Finish::kRough ? kRoughSlopeTolerance : kSlopeTolerance)};
  if (!solution.optimal()) return solution;
  for (const int row : model_->rows) solution.duals.push_back(clp.dualRowSolution()[row]);
  for (std::size_t index = 0; index < program.variables.size(); ++index) {
    const Program::Variable& variable = program.variables[index];
    const double value = solution.values.emplace_back(clp.primalColumnSolution()[model_->columns[index]]);
    solution.objective += (variable.cost + variable.quadratic * value) * value;
    solution.reduced_costs.push_back(variable.cost + 2 * variable.quadratic * value);
  }
  for (std::size_t row = 0; row < program.rows.size(); ++row) {
    for (const Term& term : program.rows[row].terms)
      solution.reduced_costs[term.variable] -= solution.duals[row] * term.coefficient;
  }
  solution.bound = solution.objective;
  return solution;
}

}  // namespace feedermarket::wholesale
