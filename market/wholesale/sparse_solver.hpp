#pragma once

#include "market/wholesale/program.hpp"

namespace feedermarket::wholesale {

/// For a large program without integers whose rows have few terms. Its time hardly depends on how many bounds bind,
/// where the simplex method takes a step or more for each. An optimum is as exact as any other. It may fail on a
/// program that has one, and then the simplex method has to be asked.
Solution solve_sparse(const Program& program);

}  // namespace feedermarket::wholesale
