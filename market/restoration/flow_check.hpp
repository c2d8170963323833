#pragma once

// Internal: not part of the public interface.

#include <memory>
#include <vector>

#include "market/primary/problem.hpp"
#include "market/restoration/problem.hpp"

namespace feedermarket::restoration {

/// The AC power flow of the part of the feeder that the substation feeds.
struct SuppliedFlow {
  /// One bus, and the branch that feeds it.
  struct Entry {
    BusIndex bus = 0;
    BusIndex parent = kNoBus;  ///< a position among the entries
    BranchId link{};
    double lowest_pu = 0;  ///< this and the next have an empty range if the bus has no limits to keep
    double highest_pu = 0;
    double carried_mva = 0;
  };

  std::vector<Entry> entries;  ///< each after its parent
  bool converged = false;
  double unphased_usd_per_h = 0;  ///< the value of the load on phases that do not reach its bus
  double work = 0;                ///< what it took, in sweeps of a balanced bus
};

/// Solves the power flow of many states of one feeder.
class FlowModel {
 public:
  virtual ~FlowModel() = default;
  /// `is_loaded` goes by bus, and is empty for all. Once a voltage is sure to end below `least_pu` at its bus, the
  /// solution may stop short. That is empty for an exact one.
  virtual void solve(const GridNetwork& network, const std::vector<bool>& is_loaded,
                     const std::vector<double>& least_pu, SuppliedFlow& flow) = 0;
};

/// The problem outlives both.
std::unique_ptr<FlowModel> make_balanced_flow_model(const Problem& problem);
std::unique_ptr<FlowModel> make_three_phase_flow_model(const Problem& problem);

/// Checks states of the switches against the AC power flow and the feeder's limits. A limit that the forecast breaks in
/// the normal state is widened to that, and so is an upper voltage limit that it breaks at the start.
class FlowCheck {
 public:
  struct Verdict {
    bool keeps_limits = false;
    primary::LimitKind violated = primary::LimitKind::kNone;  ///< kNone too if the power flow has no solution
    double lowest_pu = 0;
    double unphased_usd_per_h = 0;
  };

  /// The problem outlives it.
  explicit FlowCheck(const Problem& problem);

  Verdict check(const GridNetwork& network, const std::vector<bool>& is_loaded = {});
  /// After a check that failed: the branches whose opening could relieve the worst violation. Those between it and the
  /// substation come first, and each branch comes after the one that feeds it.
  std::vector<BranchId> relieving_branches() const;
  /// Of all checks so far.
  double work() const { return work_; }

 private:
  void widen_limits(const GridNetwork& network, bool only_upper_voltages);

  std::unique_ptr<FlowModel> model_;
  std::vector<double> v_min_pu_;   ///< by bus
  std::vector<double> v_max_pu_;   ///< by bus
  std::vector<double> limit_mva_;  ///< by branch; 0 for none
  SuppliedFlow flow_;              ///< the last
  primary::LimitKind violated_ = primary::LimitKind::kNone;
  BusIndex worst_entry_ = 0;
  double work_ = 0;
};

}  // namespace feedermarket::restoration
