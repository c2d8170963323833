#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <set>
#include <vector>

#include "agents/setup.hpp"

namespace feedermarket {

/// What the PMO believes of the switches and the sources: the last that it was told of each.
class SwitchTelemetry {
 public:
  /// The model has its switching data. An SMO reports every `period_s`.
  SwitchTelemetry(std::shared_ptr<const FeederModel> feeder_model, double period_s);

  void take(AgentId from, const std::vector<ElementState>& states, double now_s);

  Abnormal abnormal() const { return {abnormal_.begin(), abnormal_.end()}; }
  /// The branches that something other than their operator holds as they are.
  const std::set<BranchId>& overridden() const { return overridden_; }
  /// The SMO that reports on this branch, and operates it.
  AgentId owner_of(BranchId branch) const;
  /// By rank: whether its reports have stopped coming.
  std::vector<bool> silent_smos(double now_s) const;

 private:
  bool is_normally_on(ElementId element) const;

  std::shared_ptr<const FeederModel> feeder_model_;
  GridNetwork normal_;
  double longest_age_s_;
  std::set<ElementId> abnormal_;
  std::set<BranchId> overridden_;
  std::vector<std::optional<double>> heard_s_;  ///< by rank
};

}  // namespace feedermarket
