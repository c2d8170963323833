#include "coordinator/results/service.hpp"

#include <algorithm>
#include <utility>

#include "support/units.hpp"

namespace feedermarket {

void ServiceRecord::advance_to(double time_s) {
  const double span_s = time_s - std::exchange(now_s_, time_s);
  unserved_mwh_ += span_s / kSecondsPerHour * supply_.unserved_mw;
  unserved_usd_ += span_s / kSecondsPerHour * supply_.unserved_usd_per_h;
  customer_minutes_ += span_s / 60 * supply_.customers_out;
}

void ServiceRecord::take(double time_s, const SupplyState& supply) {
  advance_to(time_s);
  supply_ = supply;
  if (supply.unserved_mw > 0) {
    unserved_since_s_ = unserved_since_s_.value_or(time_s);
  } else {
    longest_s_ = std::max(longest_s_, time_s - std::exchange(unserved_since_s_, std::nullopt).value_or(time_s));
  }
}

std::optional<double> ServiceRecord::restored_after_s() const {
  return unserved_since_s_ ? std::nullopt : std::optional(longest_s_);
}

}  // namespace feedermarket
