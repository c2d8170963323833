#include "coordinator/scenario/usual_price.hpp"

#include <algorithm>
#include <cmath>

#include "support/units.hpp"

namespace feedermarket {

UsualPrice::UsualPrice(double primary_period_s, const std::vector<double>& earlier_usd_per_mwh,
                       double first_usd_per_mwh)
    : intervals_(intervals(primary_period_s)), median_usd_per_mwh_(first_usd_per_mwh) {
  for (const double price : earlier_usd_per_mwh) add(price);
}

std::size_t UsualPrice::intervals(double primary_period_s) {
  return static_cast<std::size_t>(std::ceil(24 * kSecondsPerHour / primary_period_s));
}

void UsualPrice::add(double price_usd_per_mwh) {
  in_order_.push_back(price_usd_per_mwh);
  sorted_.insert(std::upper_bound(sorted_.begin(), sorted_.end(), price_usd_per_mwh), price_usd_per_mwh);
  if (in_order_.size() > intervals_) {
    sorted_.erase(std::lower_bound(sorted_.begin(), sorted_.end(), in_order_.front()));
    in_order_.pop_front();
  }
  // Of an even number of prices, any value between the middle two is a median. The one nearest to the last is taken, so
  // that a single spike does not move it even when few prices are known.
  const std::size_t count = sorted_.size();
  median_usd_per_mwh_ = std::clamp(median_usd_per_mwh_, sorted_[(count - 1) / 2], sorted_[count / 2]);
}

}  // namespace feedermarket
