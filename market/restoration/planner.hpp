#pragma once

// Internal: not part of the public interface.

#include <vector>

#include "market/restoration/problem.hpp"

namespace feedermarket::restoration {

/// The most work that a search does, in sweeps of a balanced bus. It is a count, so that a plan is the same on any
/// machine. A small feeder gets most, since there the search can usually be finished.
double usual_search_work(const Problem& problem);

/// Serves the most load by value within the limits, then in the fewest operations, then with the highest lowest
/// voltage. A radial feeder stays radial.
Plan plan_restoration(const Problem& problem, double most_work);
inline Plan plan_restoration(const Problem& problem) { return plan_restoration(problem, usual_search_work(problem)); }

/// The operations that lead from `present` to `target`, in the order in which to make them. A switch is closed as soon
/// as that makes no loop and keeps the limits.
std::vector<BranchId> switching_sequence(const Problem& problem, GridNetwork present, const GridNetwork& target);

}  // namespace feedermarket::restoration
