#pragma once

#include <chrono>

#include "coordinator/simulation/simulation.hpp"

namespace feedermarket {

/// Tells the user on standard error how a run is going: every event, and the state now and then.
class Progress {
 public:
  Progress(const Scenario& scenario, bool quiet) : scenario_(scenario), quiet_(quiet) {}

  void starting(bool as_processes) const;
  void show(const Cycle& cycle);

 private:
  const Scenario& scenario_;
  bool quiet_;
  int shown_percent_ = -100;
  std::chrono::steady_clock::time_point shown_at_;
};

}  // namespace feedermarket
