#pragma once

// Internal: not part of the public interface.

#include <deque>
#include <map>
#include <vector>

namespace feedermarket {

/// What past wholesale prices let a vehicle or a battery expect: docs/methods/grid-edge.md. A day has up to 288 slots.
class PriceOutlook {
 public:
  /// `earlier` are the prices of the intervals up to the run's start. While none is known, the first stands in.
  PriceOutlook(double period_s, const std::vector<double>& earlier_usd_per_mwh, double first_usd_per_mwh);

  /// The price of an interval that has ended. Returns whether prices_by_slot() has changed, as it does once a day.
  bool add(double price_usd_per_mwh);

  double period_s() const { return period_s_; }
  double last_usd_per_mwh() const { return past_.empty() ? first_usd_per_mwh_ : past_.back().usd_per_mwh; }
  /// Of the interval that begins now.
  std::size_t slot() const { return slot_of(interval_); }
  /// The past prices within an hour of each time of day, or else all. Each list is sorted.
  const std::vector<std::vector<double>>& prices_by_slot() const { return by_slot_; }
  /// By how much the last hours' prices were above those that are usual for their time of day.
  double offset_usd_per_mwh() const { return offset_usd_per_mwh_; }
  /// The price below which a vehicle should charge, if it must do so for this share of the time until it is due.
  double charging_price_usd_per_mwh(double due_s, double busy_share);

 private:
  struct PastPrice {
    std::size_t slot = 0;
    double usd_per_mwh = 0;
  };

  std::size_t slot_of(double interval) const;
  void sort_by_slot();
  void find_offset();

  double period_s_;
  double first_usd_per_mwh_;
  double interval_;  ///< counted from the run's start
  double sorted_interval_ = 0;
  std::deque<PastPrice> past_;
  std::vector<std::vector<double>> by_slot_;
  std::vector<double> means_usd_per_mwh_;  ///< by slot
  double offset_usd_per_mwh_ = 0;
  std::map<std::size_t, std::vector<double>> coming_;  ///< the sorted means of so many slots from now
};

}  // namespace feedermarket
