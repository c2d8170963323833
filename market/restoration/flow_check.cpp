#include "market/restoration/flow_check.hpp"

#include <algorithm>
#include <cmath>

#include "grid/topology/island.hpp"

namespace feedermarket::restoration {

using primary::LimitKind;

FlowCheck::FlowCheck(const Problem& problem)
    : model_(problem.sections.empty() ? make_balanced_flow_model(problem) : make_three_phase_flow_model(problem)) {
  for (const Bus& bus : problem.feeder.buses()) {
    v_min_pu_.push_back(bus.v_min_pu);
    v_max_pu_.push_back(bus.v_max_pu);
  }
  for (std::size_t k = 0; k < problem.start.branches.size(); ++k)
    limit_mva_.push_back(line_of(static_cast<BranchId>(k), problem.feeder, problem.branches).limit_mva);
  widen_limits(GridNetwork::of(problem.feeder, problem.branches), false);
  widen_limits(problem.start, true);
}

void FlowCheck::widen_limits(const GridNetwork& network, bool only_upper_voltages) {
  constexpr double kRounding = 1e-4;
  model_->solve(network, {}, {}, flow_);
  work_ += flow_.work;
  for (std::size_t k = 1; flow_.converged && k < flow_.entries.size(); ++k) {
    const SuppliedFlow::Entry& entry = flow_.entries[k];
    if (entry.highest_pu > v_max_pu_[entry.bus]) v_max_pu_[entry.bus] = entry.highest_pu + kRounding;
    if (only_upper_voltages) continue;
    if (entry.lowest_pu < v_min_pu_[entry.bus]) v_min_pu_[entry.bus] = entry.lowest_pu - kRounding;
    double& limit_mva = limit_mva_[index(entry.link)];
    if (limit_mva > 0 && entry.carried_mva > limit_mva) limit_mva = (1 + kRounding) * entry.carried_mva;
  }
}

FlowCheck::Verdict FlowCheck::check(const GridNetwork& network, const std::vector<bool>& is_loaded) {
  model_->solve(network, is_loaded, v_min_pu_, flow_);
  work_ += flow_.work;
  violated_ = LimitKind::kNone;
  if (!flow_.converged) return {};
  double lowest_pu = INFINITY;
  double worst = 0;
  const auto weigh = [&](LimitKind kind, BusIndex entry, double excess) {
    // Too little load is the lesser trouble, since the search mostly adds load.
    const bool outranks = violated_ == LimitKind::kHighVoltage && kind != violated_;
    const bool is_outranked = kind == LimitKind::kHighVoltage && violated_ != LimitKind::kNone && kind != violated_;
    if (excess <= (outranks ? 0 : worst) || is_outranked) return;
    worst = excess;
    violated_ = kind;
    worst_entry_ = entry;
  };
  for (BusIndex k = 1; k < flow_.entries.size(); ++k) {
    const SuppliedFlow::Entry& entry = flow_.entries[k];
    lowest_pu = std::min(lowest_pu, entry.lowest_pu);
    weigh(LimitKind::kLowVoltage, k, v_min_pu_[entry.bus] - entry.lowest_pu);
    weigh(LimitKind::kHighVoltage, k, entry.highest_pu - v_max_pu_[entry.bus]);
    const double limit_mva = limit_mva_[index(entry.link)];
    if (limit_mva > 0) weigh(LimitKind::kThermal, k, entry.carried_mva / limit_mva - 1);
  }
  return {violated_ == LimitKind::kNone, violated_, lowest_pu, flow_.unphased_usd_per_h};
}

std::vector<BranchId> FlowCheck::relieving_branches() const {
  const std::vector<SuppliedFlow::Entry>& entries = flow_.entries;
  std::vector<BranchId> branches;
  std::vector<bool> is_listed(entries.size());
  // An overload comes from what lies behind its line, and a voltage from all that leaves the substation by the same
  // one.
  BusIndex top = 0;
  for (BusIndex k = worst_entry_; violated_ != LimitKind::kNone && k != 0; k = entries[k].parent) {
    branches.push_back(entries[k].link);
    is_listed[k] = true;
    top = violated_ == LimitKind::kThermal ? worst_entry_ : k;
  }
  std::reverse(branches.begin(), branches.end());
  std::vector<bool> is_behind(entries.size());
  is_behind[top] = true;
  for (BusIndex k = top + 1; k < entries.size(); ++k) {
    is_behind[k] = is_behind[entries[k].parent];
    if (is_behind[k] && !is_listed[k]) branches.push_back(entries[k].link);
  }
  return branches;
}

}  // namespace feedermarket::restoration
