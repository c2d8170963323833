#pragma once

#include <mutex>

namespace feedermarket {

/// To be held while Ipopt, Clp or Cbc runs. They keep state of their own, and must not run in two threads at once.
inline std::unique_lock<std::recursive_mutex> lock_solvers() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

}  // namespace feedermarket
