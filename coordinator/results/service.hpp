#pragma once

// Internal: not part of the public interface.

#include <optional>

#include "coordinator/plant/grid_state.hpp"

namespace feedermarket {

/// The load that a run has left without supply.
class ServiceRecord {
 public:
  /// This state holds from `time_s` on.
  void take(double time_s, const SupplyState& supply);
  void advance_to(double time_s);

  double unserved_mwh() const { return unserved_mwh_; }
  double unserved_usd() const { return unserved_usd_; }
  double customer_minutes() const { return customer_minutes_; }
  /// The longest that any load was unserved at a stretch, and 0 if none ever was. Nothing while some still is.
  std::optional<double> restored_after_s() const;

 private:
  SupplyState supply_;
  double now_s_ = 0;
  double unserved_mwh_ = 0;
  double unserved_usd_ = 0;
  double customer_minutes_ = 0;
  std::optional<double> unserved_since_s_;
  double longest_s_ = 0;
};

}  // namespace feedermarket
