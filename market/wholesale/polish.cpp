#include "market/wholesale/polish.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

constexpr double kPolishTolerance = 1e-7;
constexpr int kMostPolishes = 12;

/// A variable, or a row's sum, with its price: a reduced cost, or a dual.
struct Item {
  double low = 0, high = 0;
  std::optional<double> held_at;
  double value = 0, price = 0;

  /// Takes hold of a bound that it has passed, or lets go of one that pulls. False if it has to do neither.
  bool correct() {
    const std::optional<double> before = held_at;
    if (!held_at && (value < low - kPolishTolerance || value > high + kPolishTolerance)) {
      held_at = std::clamp(value, low, high);
    } else if (held_at && low < high && (*held_at == low ? -price : price) > kPolishTolerance) {
      held_at.reset();
    }
    return held_at != before;
  }
  /// How far it is from its own equation.
  double error() const { return held_at ? *held_at - value : -price; }
};

std::vector<Item> items_of(const Program& program, const std::vector<Standing>& standings) {
  std::vector<Item> items;
  for (const Program::Variable& variable : program.variables) items.push_back({variable.low, variable.high});
  for (const Program::Row& row : program.rows) items.push_back({row.low, row.high});
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (standings[k].hold > 1) items[k].held_at = standings[k].is_high ? items[k].high : items[k].low;
  }
  return items;
}

/// Puts held variables on their bounds and the duals of loose rows at zero, and finds all values and prices.
void measure_items(const Program& program, const SaddleSystem& system, std::vector<double>& unknowns,
                   std::vector<Item>& items) {
  const std::size_t variables = program.variables.size();
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (k < variables) unknowns[k] = items[k].held_at.value_or(unknowns[k]);
    if (k >= variables && !items[k].held_at) unknowns[k] = 0;
  }
  const std::vector<double> coupled = system.couple(unknowns);
  for (std::size_t k = 0; k < variables; ++k) {
    items[k].value = unknowns[k];
    items[k].price = program.variables[k].cost + 2 * program.variables[k].quadratic * unknowns[k] - coupled[k];
  }
  for (std::size_t k = variables; k < items.size(); ++k) {
    items[k].value = coupled[k];
    items[k].price = unknowns[k];
  }
}

/// Newton's step on the items' equations.
bool step_items(const Program& program, SaddleSystem& system, const std::vector<Item>& items,
                std::vector<double>& unknowns) {
  const std::size_t variables = program.variables.size();
  std::vector<double> diagonal(items.size()), errors(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (k < variables) diagonal[k] = items[k].held_at ? SaddleSystem::kRigid : 2 * program.variables[k].quadratic;
    if (k >= variables && !items[k].held_at) diagonal[k] = -SaddleSystem::kRigid;
    errors[k] = items[k].error();
  }
  if (!system.factorise(diagonal)) return false;
  const std::vector<double> steps = system.solve(std::move(errors));
  for (std::size_t k = 0; k < items.size(); ++k) unknowns[k] += k < variables ? steps[k] : -steps[k];
  return true;
}

Solution solution_of(const Program& program, const std::vector<Item>& items) {
  Solution solution{SolveStatus::kOptimal};
  for (const Program::Variable& variable : program.variables) {
    const Item& item = items[solution.values.size()];
    solution.values.push_back(item.value);
    solution.reduced_costs.push_back(item.price);
    solution.objective += (variable.cost + variable.quadratic * item.value) * item.value;
  }
  for (std::size_t k = program.variables.size(); k < items.size(); ++k) solution.duals.push_back(items[k].price);
  solution.bound = solution.objective;
  return solution;
}

}  // namespace

Solution polish(const Program& program, SaddleSystem& system, Estimate estimate) {
  std::vector<Item> items = items_of(program, estimate.standings);
  for (int round = 0; round < kMostPolishes; ++round) {
    measure_items(program, system, estimate.unknowns, items);
    if (!step_items(program, system, items, estimate.unknowns)) break;
    measure_items(program, system, estimate.unknowns, items);
    bool exact = true;
    for (Item& item : items) exact = !item.correct() && std::abs(item.error()) <= kPolishTolerance && exact;
    if (exact) return solution_of(program, items);
  }
  return {};
}

}  // namespace feedermarket::wholesale
