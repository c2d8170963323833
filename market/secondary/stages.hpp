#pragma once

#include "market/secondary/model.hpp"

// What the rules that rank the objectives share.
namespace feedermarket::secondary {

/// Also sets the clearing's imbalance.
Model model_of(const Market& market, Clearing& clearing);
/// How far a later stage may let this stage's objective rise.
double loosened(double optimum, double tolerance);
/// A budget that stage 2 keeps binds the later stages, unless no setpoints could break it. The others are infinite.
std::array<double, kSides> kept_budgets(const Market& market, const Model& model, const Setpoints& cheapest);
/// Fills in the awards, and whether they keep the budgets.
void award(const Market& market, const Model& model, const Setpoints& x, Clearing& clearing);

}  // namespace feedermarket::secondary
