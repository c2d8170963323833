#pragma once

#include "market/wholesale/program.hpp"

class ClpSimplex;

namespace feedermarket::wholesale {

/// With Clp's stand-in for infinity.
double coin_bound(double value);
/// The linear part of the program, with every variable continuous.
void load(const Program& program, ClpSimplex& model);

}  // namespace feedermarket::wholesale
