#include "agents/pmo/restorer.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "agents/pmo/restoration_problem.hpp"
#include "agents/switching/grid_changes.hpp"
#include "grid/topology/topology.hpp"
#include "market/restoration/planner.hpp"

namespace feedermarket {

bool Restorer::is_done(const Operation& operation) const {
  return std::binary_search(abnormal_.begin(), abnormal_.end(), element_of(operation.branch)) ==
         operation.makes_abnormal;
}

/// Returns whether anything has changed that its own operations do not account for.
bool Restorer::take_states(Abnormal abnormal) {
  Abnormal changed;
  std::set_symmetric_difference(abnormal_.begin(), abnormal_.end(), abnormal.begin(), abnormal.end(),
                                std::back_inserter(changed));
  abnormal_ = std::move(abnormal);
  return std::any_of(changed.begin(), changed.end(), [&](ElementId element) {
    // Islands form and end as the switches move.
    if (is_source(element)) return operations_.empty();
    return std::none_of(operations_.begin(), operations_.end(),
                        [&](const Operation& it) { return element_of(it.branch) == element && is_done(it); });
  });
}

bool Restorer::take_news(const SwitchTelemetry& telemetry, double load_multiplier, double now_s) {
  constexpr double kNotableLoadChange = 0.02;
  bool is_outdated = take_states(telemetry.abnormal());
  const std::set<BranchId>& overridden = telemetry.overridden();
  if (!std::includes(overridden.begin(), overridden.end(), overridden_.begin(), overridden_.end()))
    returns_to_normal_ = true;
  is_outdated = std::exchange(overridden_, overridden) != overridden || is_outdated;
  const std::vector<bool> silent_smos = telemetry.silent_smos(now_s);
  is_outdated = std::exchange(silent_smos_, silent_smos) != silent_smos || is_outdated;
  for (auto& [branch, failure] : failures_) {
    if (!failure.retry_s || *failure.retry_s > now_s) continue;
    failure.retry_s.reset();
    is_outdated = true;
  }
  const bool load_has_moved = std::abs(load_multiplier - planned_load_) > kNotableLoadChange * planned_load_;
  return is_outdated || (load_has_moved && operations_.empty());
}

void Restorer::check_order(const SwitchTelemetry& telemetry, Context& context) {
  constexpr double kFirstRetryS = 60;
  constexpr double kLongestRetryS = 240;
  const Operation& ordered = operations_.front();
  if (is_done(ordered)) {
    failures_.erase(ordered.branch);
  } else if (context.now_s() >= order_expires_s_) {
    Failure& failure = failures_[ordered.branch];
    failure.retry_s = context.now_s() + std::min(std::ldexp(kFirstRetryS, failure.count++), kLongestRetryS);
    context.record(record::Notice{context.now_s(), Suspicion::kSwitchFailed, telemetry.owner_of(ordered.branch)});
    plan_s_ = context.now_s();
  } else {
    return;
  }
  order_expires_s_.reset();
}

void Restorer::countermand_loop(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context) {
  const Operation& ordered = operations_.front();
  if (!ordered.closes || !ordered.makes_abnormal) return;
  const FeederModel& model = market.feeder_model();
  const GridNetwork network = switched_network(model.feeder(), model.switching(), abnormal_);
  const Topology topology = derive_topology(network);
  const NetworkBranch& tie = network.branches[index(ordered.branch)];
  if (!topology.are_joined(tie.from, tie.to)) return;
  const double valid_until_s = context.now_s() + market.rules().pacing.patience_s;
  context.send(telemetry.owner_of(ordered.branch), mail::SwitchOrder{ordered.branch, false, valid_until_s});
  order_expires_s_.reset();
}

void Restorer::limit_to_operable(const SwitchTelemetry& telemetry, const GridNetwork& normal,
                                 restoration::Problem& problem) const {
  for (std::size_t k = 0; k < normal.branches.size(); ++k) {
    const auto branch = static_cast<BranchId>(k);
    // A line that is back waits open for as long as it would close a loop, whether or not it has a switch.
    const bool waits_to_close = normal.conducts(branch) && !problem.start.conducts(branch);
    const auto failure = failures_.find(branch);
    const bool is_out_of_reach = overridden_.contains(branch) ||
                                 (failure != failures_.end() && failure->second.retry_s) ||
                                 silent_smos_[OperatorRoster::rank_of(telemetry.owner_of(branch))];
    problem.is_operable[k] = (problem.is_operable[k] || waits_to_close) && !is_out_of_reach;
  }
}

void Restorer::plan(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context) {
  operations_.clear();
  planned_load_ = market.forecast().load;
  const FeederModel& model = market.feeder_model();
  if (abnormal_.empty() || std::binary_search(abnormal_.begin(), abnormal_.end(), kSubstationSupply)) return;
  const std::vector<phases::Section> sections = market.present_sections();
  restoration::Problem problem =
      restoration_problem(model, market.present_feeder(), sections, abnormal_, planned_load_);
  const GridNetwork normal = model.normal_network();
  limit_to_operable(telemetry, normal, problem);
  const GridNetwork present = problem.start;
  for (std::size_t k = 0; k < normal.branches.size() && (returns_to_normal_ || overridden_.empty()); ++k) {
    if (problem.is_operable[k]) problem.start.branches[k].status = normal.branches[k].status;
  }
  const restoration::Plan plan = restoration::plan_restoration(problem);
  GridNetwork target = plan.keeps_limits ? problem.start : present;
  for (const BranchId branch : plan.operations) target.toggle(branch);
  for (const BranchId branch : restoration::switching_sequence(problem, present, target))
    operations_.push_back({branch, target.conducts(branch) != normal.conducts(branch), target.conducts(branch)});
  context.record(record::Planned{context.now_s(), static_cast<std::uint32_t>(operations_.size()), plan.keeps_limits,
                                 plan.is_proven});
}

void Restorer::act(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context) {
  const double now_s = context.now_s();
  const Pacing& pacing = market.rules().pacing;
  // The reports of one event come a little apart.
  if (take_news(telemetry, market.forecast().load, now_s) && !plan_s_) plan_s_ = now_s + pacing.telemetry_wait_s();
  if (order_expires_s_) check_order(telemetry, context);
  if (order_expires_s_ && plan_s_) countermand_loop(telemetry, market, context);
  if (order_expires_s_ || plan_s_ > now_s) return;
  if (std::exchange(plan_s_, std::nullopt)) plan(telemetry, market, context);
  std::erase_if(operations_, [&](const Operation& operation) { return is_done(operation); });
  if (operations_.empty()) {
    returns_to_normal_ = false;
    return;
  }
  const Operation& next = operations_.front();
  const double valid_until_s = now_s + pacing.patience_s;
  context.send(telemetry.owner_of(next.branch), mail::SwitchOrder{next.branch, next.closes, valid_until_s});
  order_expires_s_ = valid_until_s + market.feeder_model().switching().operate_s + pacing.mail_wait_s;
}

std::optional<double> Restorer::timer_s() const {
  if (order_expires_s_) return order_expires_s_;
  std::optional<double> first_s = plan_s_;
  for (const auto& [branch, failure] : failures_) first_s = earliest(first_s, failure.retry_s);
  return first_s;
}

}  // namespace feedermarket
