#pragma once

#include "agents/setup.hpp"
#include "market/primary/central/central.hpp"

namespace feedermarket {

inline Solvers all_solvers(std::shared_ptr<OwnCode> own_code = {}) {
  return {primary::solve_central, wholesale::clear_real_time, std::move(own_code)};
}

}  // namespace feedermarket
