#pragma once

#include <algorithm>
#include <complex>
#include <optional>
#include <vector>

#include "market/restoration/problem.hpp"

namespace feedermarket::testing {

/// Tries every tree that grows from the substation of a balanced feeder with no taps or shunts. It shares no code with
/// the planner.
class TreeEnumeration {
 public:
  struct Best {
    double served_usd_per_h = 0;
    std::size_t operations = 0;
  };

  /// It passes over the trees that serve less than `least_usd_per_h`.
  explicit TreeEnumeration(const restoration::Problem& problem, double least_usd_per_h = 0)
      : problem_(problem),
        least_usd_per_h_(least_usd_per_h),
        is_decided_(problem.start.branches.size()),
        is_in_tree_(problem.feeder.size()) {
    is_in_tree_[0] = true;
    grow(0);
  }

  std::optional<Best> best;

 private:
  using Complex = std::complex<double>;
  static constexpr double kRounding = 1e-6;

  struct Node {
    BusIndex bus = 0;
    BusIndex parent = 0;
    Line line;
  };

  bool is_closed(std::size_t branch) const { return problem_.start.branches[branch].status == BranchStatus::kClosed; }
  double value_of(BusIndex bus) const { return problem_.demands[bus].front().value_usd_per_h; }
  const Line& line_of(std::size_t branch) const {
    const std::size_t lines = problem_.feeder.size() - 1;
    return branch < lines ? problem_.feeder.bus(static_cast<BusIndex>(branch + 1)).line
                          : problem_.branches.open_ties[branch - lines].line;
  }

  bool keeps_limits() const {
    constexpr int kSweeps = 15;
    std::vector<Complex> volts(problem_.feeder.size(), problem_.feeder.bus(0).v_set_pu);
    std::vector<Complex> amps(volts.size());
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (const Node& node : tree_) {
        const Power injection = problem_.demands[node.bus].front().injection;
        amps[node.bus] = -Complex(injection.p_mw, -injection.q_mvar) * volts[node.bus] / std::norm(volts[node.bus]);
      }
      for (auto node = tree_.rbegin(); node != tree_.rend(); ++node) amps[node->parent] += amps[node->bus];
      for (const Node& node : tree_)
        volts[node.bus] = volts[node.parent] - Complex(node.line.r_pu, node.line.x_pu) * amps[node.bus];
    }
    return std::all_of(tree_.begin(), tree_.end(), [&](const Node& node) {
      const double mva = std::abs(volts[node.parent] * amps[node.bus]);
      return std::abs(volts[node.bus]) >= problem_.feeder.bus(node.bus).v_min_pu &&
             (node.line.limit_mva == 0 || mva <= node.line.limit_mva);
    });
  }

  /// Of the tree, and of all that branches which are not yet decided could join to it.
  double reachable_usd_per_h() const {
    std::vector<bool> is_reached = is_in_tree_;
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      for (std::size_t k = 0; k < is_decided_.size(); ++k) {
        const NetworkBranch& ends = problem_.start.branches[k];
        const bool can_conduct = !is_decided_[k] && (is_closed(k) || problem_.is_operable[k]);
        if (can_conduct && is_reached[ends.from] != is_reached[ends.to])
          has_grown = is_reached[ends.from] = is_reached[ends.to] = true;
      }
    }
    double sum = 0;
    for (BusIndex bus = 0; bus < is_reached.size(); ++bus) sum += is_reached[bus] ? value_of(bus) : 0;
    return sum;
  }

  std::optional<std::size_t> undecided_branch_at_tree() const {
    for (std::size_t k = 0; k < is_decided_.size(); ++k) {
      const NetworkBranch& ends = problem_.start.branches[k];
      if (!is_decided_[k] && (is_in_tree_[ends.from] || is_in_tree_[ends.to])) return k;
    }
    return std::nullopt;
  }

  // NOLINTNEXTLINE(misc-no-recursion): it goes no deeper than there are branches
  void grow(std::size_t operations) {
    const double most_usd_per_h = reachable_usd_per_h();
    if (most_usd_per_h < least_usd_per_h_ - kRounding) return;
    const bool cannot_serve_more = best && most_usd_per_h < least_usd_per_h_ + kRounding;
    if (cannot_serve_more && operations >= best->operations) return;
    const std::optional<std::size_t> branch = undecided_branch_at_tree();
    if (!branch) {
      best = {most_usd_per_h, operations};
      least_usd_per_h_ = most_usd_per_h;
      return;
    }
    const NetworkBranch& ends = problem_.start.branches[*branch];
    const BusIndex near = is_in_tree_[ends.from] ? ends.from : ends.to;
    const BusIndex far = ends.other_end(near);
    const bool is_operable = problem_.is_operable[*branch];
    is_decided_[*branch] = true;
    if (!is_in_tree_[far] && (is_closed(*branch) || is_operable)) {
      tree_.push_back({far, near, line_of(*branch)});
      is_in_tree_[far] = true;
      // More load never mends a limit.
      if (keeps_limits()) grow(operations + (is_closed(*branch) ? 0 : 1));
      is_in_tree_[far] = false;
      tree_.pop_back();
    }
    if (!is_closed(*branch) || is_operable) grow(operations + (is_closed(*branch) ? 1 : 0));
    is_decided_[*branch] = false;
  }

  const restoration::Problem& problem_;
  double least_usd_per_h_;
  std::vector<bool> is_decided_;  ///< by branch
  std::vector<bool> is_in_tree_;  ///< by bus
  std::vector<Node> tree_;
};

}  // namespace feedermarket::testing
