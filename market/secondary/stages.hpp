#pragma once

#include "market/secondary/model.hpp"

// What the rules that rank the objectives of (1) share.
namespace feedermarket::secondary {

/// Also sets the clearing's imbalance.
Model model_of(const Market& market, Clearing& clearing);
/// The right side of (9).
double loosened(double optimum, double tolerance);
/// A budget that stage 2 keeps binds the later stages, unless no setpoints could break it. The others are infinite.
std::array<double, kSides> kept_budgets(const Market& market, const Model& model, const Setpoints& cheapest);
/// Fills in the awards, and whether they keep the budgets.
void award(const Market& market, const Model& model, const Setpoints& x, Clearing& clearing);

}  // namespace feedermarket::secondary
