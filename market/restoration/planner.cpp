#include "market/restoration/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "market/restoration/flow_check.hpp"
#include "market/restoration/supply.hpp"

namespace feedermarket::restoration {

namespace {

/// Branch and bound over the states of the switches. A state that keeps the limits is extended by closing one of the
/// switches at the edge of its supply. One that does not is mended by opening one that relieves the violation. Each
/// branch fixes the switches of the branches before it, so that no state is met twice.
class Search {
 public:
  explicit Search(const Problem& problem)
      : zones_(problem),
        supply_(zones_),
        check_(problem),
        network_(problem.start),
        switch_of_branch_(network_.branches.size(), kNoSwitch),
        keeps_radial_(std::none_of(problem.branches.open_ties.begin(), problem.branches.open_ties.end(),
                                   [](const OpenTie& tie) { return tie.is_closed; })) {
    for (SwitchIndex k = 0; k < zones_.switches.size(); ++k) {
      switch_of_branch_[index(zones_.switches[k].branch)] = k;
      states_.push_back({network_.conducts(zones_.switches[k].branch)});
    }
    start_ = states_;
    for (const Zone& zone : zones_.all) rounding_usd_per_h_ += 1e-9 * zone.loads.value_usd_per_h;
  }

  /// Allows ever more operations, up to `most_operations`. Returns whether no better state is left.
  bool deepen(std::size_t most_operations, double most_work) {
    constexpr std::size_t kStepsOfOneUpTo = 6;
    most_work_ = most_work;
    for (depth_ = 0; depth_ <= most_operations; depth_ += depth_ < kStepsOfOneUpTo ? 1 : depth_ / 2) {
      was_cut_ = false;
      explore(0);
      if (is_spent()) return false;
      if (!was_cut_) return true;
    }
    return false;
  }

  /// From now on it counts operations from the best state. Returns false if it did so already.
  bool move_to_best() {
    if (!best_ || best_->operations == 0) return false;
    for (SwitchIndex k = 0; k < states_.size(); ++k) set(k, best_->states[k].is_closed);
    best_->operations = 0;
    return true;
  }

  bool is_spent() const { return work() > most_work_; }
  double work() const { return check_.work() + own_work_; }

  Plan plan() const {
    if (!best_) return {};
    Plan plan{.served_usd_per_h = best_->served_usd_per_h, .keeps_limits = true};
    for (SwitchIndex k = 0; k < start_.size(); ++k) {
      if (best_->states[k].is_closed != start_[k].is_closed) plan.operations.push_back(zones_.switches[k].branch);
    }
    return plan;
  }

 private:
  struct Candidate {
    std::vector<SwitchState> states;
    double served_usd_per_h = 0;
    std::size_t operations = 0;
    double lowest_pu = 0;
  };

  void set(SwitchIndex k, bool is_closed) {
    states_[k].is_closed = is_closed;
    network_.branches[index(zones_.switches[k].branch)].status =
        is_closed ? BranchStatus::kClosed : BranchStatus::kOpen;
  }

  /// Whether a state below this one can be as good as the best, within the depth.
  bool is_promising(std::size_t operations) {
    if (!best_) return true;
    const auto to_better = supply_.closings_for(best_->served_usd_per_h + rounding_usd_per_h_);
    if (to_better && operations + *to_better <= depth_) return true;
    was_cut_ = was_cut_ || to_better;
    const auto to_equal = supply_.closings_for(best_->served_usd_per_h - rounding_usd_per_h_);
    return to_equal && operations + *to_equal <= best_->operations;
  }

  void offer(const FlowCheck::Verdict& verdict, std::size_t operations) {
    const double served_usd_per_h = supply_.served_usd_per_h() - verdict.unphased_usd_per_h;
    if (best_) {
      const double gain_usd_per_h = served_usd_per_h - best_->served_usd_per_h;
      const bool is_neater =
          std::pair(operations, -verdict.lowest_pu) < std::pair(best_->operations, -best_->lowest_pu);
      if (gain_usd_per_h < -rounding_usd_per_h_ || (gain_usd_per_h < rounding_usd_per_h_ && !is_neater)) return;
    }
    best_ = {states_, served_usd_per_h, operations, verdict.lowest_pu};
  }

  std::vector<SwitchIndex> relieving_switches() const {
    std::vector<SwitchIndex> switches;
    for (const BranchId branch : check_.relieving_branches()) {
      if (switch_of_branch_[index(branch)] != kNoSwitch) switches.push_back(switch_of_branch_[index(branch)]);
    }
    return switches;
  }

  /// Whether the load that the fixed switches connect already breaks a limit.
  bool is_fixed_load_too_much() {
    supply_.find(states_);
    const FlowCheck::Verdict verdict = check_.check(network_, supply_.fixed_buses(states_));
    return verdict.violated == primary::LimitKind::kLowVoltage || verdict.violated == primary::LimitKind::kThermal;
  }

  // NOLINTNEXTLINE(misc-no-recursion): it goes no deeper than there are switches
  void explore(std::size_t operations) {
    own_work_ += static_cast<double>(zones_.all.size());
    supply_.find(states_);
    if (!is_promising(operations)) return;
    if (std::vector<SwitchIndex> loop = supply_.loop(); keeps_radial_ && !loop.empty())
      return branch(std::move(loop), operations, false);
    const FlowCheck::Verdict verdict = check_.check(network_);
    if (verdict.keeps_limits) {
      offer(verdict, operations);
      return branch(supply_.boundary(), operations, false);
    }
    std::vector<SwitchIndex> switches = relieving_switches();
    const bool needs_load = verdict.violated == primary::LimitKind::kHighVoltage;
    if (needs_load) switches.insert(switches.begin(), supply_.boundary().begin(), supply_.boundary().end());
    branch(std::move(switches), operations, !needs_load);
  }

  /// Operates each of the switches in turn. `sheds_load` says that they are opened to relieve a violation.
  // NOLINTNEXTLINE(misc-no-recursion)
  void branch(std::vector<SwitchIndex> switches, std::size_t operations, bool sheds_load) {
    // With fewer operations left, the branches cost less than the test that might spare them.
    constexpr std::size_t kLeastOperationsToTest = 3;
    std::erase_if(switches, [&](SwitchIndex k) { return states_[k].is_fixed; });
    if (operations >= depth_) {
      was_cut_ = was_cut_ || (!switches.empty() && can_be_better());
      return;
    }
    const bool tests_fixed_load = sheds_load && operations + kLeastOperationsToTest <= depth_;
    for (const SwitchIndex k : switches) {
      if (is_spent() || (tests_fixed_load && is_fixed_load_too_much())) break;
      states_[k].is_fixed = true;
      set(k, !states_[k].is_closed);
      explore(operations + 1);
      set(k, !states_[k].is_closed);
    }
    for (const SwitchIndex k : switches) states_[k].is_fixed = false;
  }

  bool can_be_better() const {
    return !best_ || supply_.closings_for(best_->served_usd_per_h + rounding_usd_per_h_).has_value();
  }

  Zones zones_;
  Supply supply_;
  FlowCheck check_;
  GridNetwork network_;  ///< as `states_` leave it
  std::vector<SwitchIndex> switch_of_branch_;
  bool keeps_radial_;
  std::vector<SwitchState> start_;
  std::vector<SwitchState> states_;
  double rounding_usd_per_h_ = 1e-12;
  std::optional<Candidate> best_;

  std::size_t depth_ = 0;  ///< the most operations that are allowed now
  bool was_cut_ = false;   ///< more would have allowed a state that may be better
  double most_work_ = 0;
  double own_work_ = 0;
};

}  // namespace

double usual_search_work(const Problem& problem) {
  constexpr double kMostWork = 4e8;
  constexpr double kBusesOfSmallFeeder = 150;
  // Each is about 15 clearings of a feeder with some thousand buses.
  const double least_work = problem.sections.empty() ? 3e7 : 1.2e8;
  return std::clamp(kMostWork * kBusesOfSmallFeeder / problem.feeder.size(), least_work, kMostWork);
}

Plan plan_restoration(const Problem& problem, double most_work) {
  constexpr double kShareOfExactSearch = 0.55;
  constexpr std::size_t kMostOperationsOfImprovement = 5;
  Search search(problem);
  const bool is_proven = search.deepen(2 * problem.start.branches.size(), kShareOfExactSearch * most_work);
  // Where the exact search takes too long, the best state so far is improved by as few operations at a time as help.
  for (std::size_t operations = 0; !is_proven && search.work() < most_work;) {
    operations = search.move_to_best() ? 2 : operations + 1;
    if (operations > kMostOperationsOfImprovement) break;
    search.deepen(operations, most_work);
  }
  Plan plan = search.plan();
  plan.is_proven = is_proven;
  return plan;
}

}  // namespace feedermarket::restoration
