#pragma once

// Internal: not part of the public interface.

#include <cstddef>
#include <deque>
#include <vector>

namespace feedermarket {

/// The price at which batteries and shiftable loads value their energy: the median of the wholesale prices of the last
/// 24 hours' primary intervals, as far as they are known.
class UsualPrice {
 public:
  /// `earlier` are the prices from before the run, oldest first. While no price is known, the run's first one stands
  /// in.
  UsualPrice(double primary_period_s, const std::vector<double>& earlier_usd_per_mwh, double first_usd_per_mwh);

  /// How many primary intervals make up the 24 hours.
  static std::size_t intervals(double primary_period_s);

  /// The price of an interval that has ended.
  void add(double price_usd_per_mwh);
  double usd_per_mwh() const { return median_usd_per_mwh_; }

 private:
  std::size_t intervals_;
  double median_usd_per_mwh_;
  std::deque<double> in_order_;
  std::vector<double> sorted_;
};

}  // namespace feedermarket
