#pragma once

#include "agents/setup.hpp"
#include "market/primary/central/central.hpp"

namespace feedermarket {

inline Solvers all_solvers() { return {primary::solve_central, wholesale::clear_real_time}; }

}  // namespace feedermarket
