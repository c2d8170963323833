#include "coordinator/plant/price_outlook.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "coordinator/scenario/scenario.hpp"
#include "support/series/stamp.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

constexpr double kSecondsPerDay = static_cast<double>(kDayS);

}  // namespace

PriceOutlook::PriceOutlook(double period_s, const std::vector<double>& earlier_usd_per_mwh, double first_usd_per_mwh)
    : period_s_(period_s),
      first_usd_per_mwh_(first_usd_per_mwh),
      interval_(-static_cast<double>(earlier_usd_per_mwh.size())),
      by_slot_(static_cast<std::size_t>(std::clamp(std::round(kSecondsPerDay / period_s), 1.0, 288.0))) {
  for (const double price : earlier_usd_per_mwh) past_.push_back({slot_of(interval_++), price});
  sort_by_slot();
  find_offset();
}

std::size_t PriceOutlook::slot_of(double interval) const {
  const double days = (interval + 0.5) * period_s_ / kSecondsPerDay;
  const auto slot = static_cast<std::size_t>((days - std::floor(days)) * static_cast<double>(by_slot_.size()));
  return std::min(slot, by_slot_.size() - 1);
}

bool PriceOutlook::add(double price_usd_per_mwh) {
  past_.push_back({slot_of(interval_++), price_usd_per_mwh});
  const double known_s = static_cast<double>(past_.size()) * period_s_;
  if (known_s > Background::kDaysOfPrices * kSecondsPerDay) past_.pop_front();
  const double renewal_s = known_s <= kSecondsPerDay ? kSecondsPerHour : kSecondsPerDay;
  const bool renews = (interval_ - sorted_interval_) * period_s_ >= renewal_s;
  if (renews) sort_by_slot();
  find_offset();
  coming_.clear();
  return renews;
}

void PriceOutlook::sort_by_slot() {
  const std::size_t slots = by_slot_.size();
  const std::size_t reach = slots / 24;
  sorted_interval_ = interval_;
  by_slot_.assign(slots, {});
  std::vector<PastPrice> rising(past_.begin(), past_.end());
  std::sort(rising.begin(), rising.end(), [](PastPrice a, PastPrice b) { return a.usd_per_mwh < b.usd_per_mwh; });
  std::vector<double> all;
  for (const PastPrice& past : rising) {
    all.push_back(past.usd_per_mwh);
    for (std::size_t k = 0; k <= 2 * reach; ++k)
      by_slot_[(past.slot + slots + k - reach) % slots].push_back(past.usd_per_mwh);
  }
  if (all.empty()) all.push_back(first_usd_per_mwh_);
  means_usd_per_mwh_.clear();
  for (std::vector<double>& prices : by_slot_) {
    if (prices.empty()) prices = all;
    means_usd_per_mwh_.push_back(std::accumulate(prices.begin(), prices.end(), 0.0) /
                                 static_cast<double>(prices.size()));
  }
}

void PriceOutlook::find_offset() {
  constexpr double kRecentS = 3 * kSecondsPerHour;
  // A long spike says little of the hours to come.
  constexpr double kMostUsdPerMwh = 30;
  std::vector<double> offsets;
  for (auto past = past_.rbegin(); past != past_.rend() && static_cast<double>(offsets.size()) * period_s_ < kRecentS;
       ++past) {
    const std::vector<double>& usual = by_slot_[past->slot];
    offsets.push_back(past->usd_per_mwh - usual[usual.size() / 2]);
  }
  if (offsets.empty()) return;
  std::sort(offsets.begin(), offsets.end());
  offset_usd_per_mwh_ = std::clamp(offsets[offsets.size() / 2], -kMostUsdPerMwh, kMostUsdPerMwh);
}

double PriceOutlook::charging_price_usd_per_mwh(double due_s, double busy_share) {
  // A vehicle that waits too long must charge through any spike. So it keeps half of its slack, and pays a little more.
  constexpr double kPremiumUsdPerMwh = 4;
  const double share = (1 + std::min(busy_share, 1.0)) / 2;
  const auto slots = static_cast<double>(by_slot_.size());
  const auto count = static_cast<std::size_t>(std::clamp(std::ceil(due_s / kSecondsPerDay * slots), 1.0, slots));
  std::vector<double>& means = coming_[count];
  if (means.empty()) {
    for (std::size_t k = 0; k < count; ++k) means.push_back(means_usd_per_mwh_[(slot() + k) % by_slot_.size()]);
    std::sort(means.begin(), means.end());
  }
  const std::size_t rank = std::min(static_cast<std::size_t>(share * static_cast<double>(count)), count - 1);
  return means[rank] + offset_usd_per_mwh_ + kPremiumUsdPerMwh;
}

}  // namespace feedermarket
