#include "market/primary/central/central.hpp"

#include <stdexcept>

#include <algorithm>
#include "market/primary/central/branch_flow_model.hpp"
#include "market/primary/newton/region.hpp"

namespace feedermarket::primary {
namespace {

using Outcome = ProgramResult::Outcome;

void check_shape(const Problem& problem) {
  if (problem.feeder.substations().size() != 1 || problem.bids.size() != problem.feeder.size()) {
    throw std::invalid_argument("a clearing needs one substation and one bid per bus");
  }
  for (const Bid& bid : problem.bids) {
    const auto bus = static_cast<std::size_t>(&bid - problem.bids.data());
    const auto is_known = [&](std::uint32_t connection_point) {
      return connection_point < problem.sections.at(bus).connection_points().size();
    };
    if (!problem.sections.empty() &&
        (bid.connection_points().size() != bid.blocks.size() ||
         !std::all_of(bid.connection_points().begin(), bid.connection_points().end(), is_known)))
      throw std::invalid_argument("in three phases, each block needs one of its bus's connection points");
    for (const Block& block : bid.blocks) {
      if (block.p.min <= block.p.max && block.q.min <= block.q.max) continue;
      throw std::invalid_argument("a block's minimum must not exceed its maximum");
    }
  }
}

}  // namespace

Solution solve_central(const Problem& problem) {
  check_shape(problem);
  if (!problem.sections.empty()) return newton::solve(problem);
  Solution solution;
  const auto solve = [&solution](const BranchFlowModel& model) {
    ProgramResult result = solve_with_ipopt(model.program());
    solution.iterations += result.iterations;
    return result;
  };

  for (const Formulation formulation : {Formulation::kRelaxed, Formulation::kExact}) {
    const BranchFlowModel model(problem, formulation);
    const ProgramResult result = solve(model);
    if (result.outcome == Outcome::kInfeasible) break;
    if (result.outcome == Outcome::kSolved && !model.has_fictitious_losses(result)) {
      solution.status = Status::kOptimal;
      solution.buses = model.buses(result);
      return solution;
    }
    solution.relaxation_exact = false;
  }

  // Only the elastic problem tells bids that no dispatch can serve from a solve that merely failed.
  const BranchFlowModel elastic(problem, Formulation::kElastic);
  const ProgramResult result = solve(elastic);
  if (result.outcome == Outcome::kSolved) solution.violated = elastic.worst_violation(result);
  const bool infeasible = result.outcome == Outcome::kInfeasible || solution.violated.kind != LimitKind::kNone;
  solution.status = infeasible ? Status::kInfeasible : Status::kNotConverged;
  solution.buses.resize(problem.feeder.size());
  return solution;
}

}  // namespace feedermarket::primary
