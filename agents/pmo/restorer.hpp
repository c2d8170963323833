#pragma once

// Internal: not part of the public interface.

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "agents/pmo/pmo_market.hpp"
#include "agents/pmo/switch_telemetry.hpp"
#include "market/restoration/problem.hpp"

namespace feedermarket {

/// The PMO's restoration of service: when it plans, and its orders, which go out one at a time.
class Restorer {
 public:
  /// Call it after every step, when the telemetry may have changed.
  void act(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context);
  bool is_operating() const { return !operations_.empty(); }
  /// When it next wants to act.
  std::optional<double> timer_s() const;

 private:
  struct Operation {
    BranchId branch{};
    bool makes_abnormal = false;
    bool closes = false;
  };
  /// A switch that has not followed an order.
  struct Failure {
    int count = 0;
    std::optional<double> retry_s;
  };

  bool is_done(const Operation& operation) const;
  /// Returns whether the plan no longer fits what it knows.
  bool take_news(const SwitchTelemetry& telemetry, double load_multiplier, double now_s);
  bool take_states(Abnormal abnormal);
  void check_order(const SwitchTelemetry& telemetry, Context& context);
  /// Calls off the order under way if it closes a tie whose ends have since been joined, as when the line is back.
  void countermand_loop(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context);
  void limit_to_operable(const SwitchTelemetry& telemetry, const GridNetwork& normal,
                         restoration::Problem& problem) const;
  void plan(const SwitchTelemetry& telemetry, const PmoMarket& market, Context& context);

  // What it knew when it last acted.
  Abnormal abnormal_;
  std::set<BranchId> overridden_;
  std::vector<bool> silent_smos_;

  std::optional<double> plan_s_;
  double planned_load_ = 0;         ///< the forecast's multiplier
  bool returns_to_normal_ = false;  ///< a line has come back, so it plans from the normal state
  std::deque<Operation> operations_;
  std::optional<double> order_expires_s_;  ///< while the first of those is under way
  std::map<BranchId, Failure> failures_;
};

}  // namespace feedermarket
