#pragma once

#include <optional>
#include <vector>
#include "compat/names/market.hpp"

namespace feedermarket::detection {

/// The public causes of a schedule.
struct Conditions {
  double price_usd_per_mwh = 0;
  double load = 1, sun = 0;  ///< the forecast, as multiples of the ratings
};

/// What the whole feeder would inject at one price, if its lines were free.
struct Response {
  double price_usd_per_mwh = 0;
  double firm_mw = 0;
  double load_mw = 0, pv_mw = 0;  ///< at a forecast of 1
};

struct Span {
  double low_mw = 0, high_mw = 0;
};

/// What a PMO has learnt of its feeder as a whole before the run. With the defaults it expects a constant import.
struct Calibration {
  std::vector<Response> responses;  ///< by rising price
  double drift_mw = 0;              ///< how far the schedule can move with no cause, as when batteries run empty
  double jump_mw = 0;               ///< how far it can move on the smallest change of price
  double load_error = 0, pv_error = 0;
  double correlation_time_s = 1;
  double meter_period_s = 60;
  Conditions usual;
  std::optional<double> usual_import_mw;  ///< under those conditions

  /// The standard deviation of the forecast's error in the import.
  double error_mw(Conditions conditions) const;
  /// All that an unattacked schedule can do between two conditions. A network limit can block any response.
  Span possible_change(Conditions from, Conditions to) const;
  /// The most by which the import falls if the bids face a price this much higher.
  double most_relief_mw(Conditions conditions, double surcharge_usd_per_mwh) const;
  /// How much more the feeder is expected to import, leaving out the causes that would make it import less.
  double expected_rise_mw(Conditions from, Conditions to) const;
};

}  // namespace feedermarket::detection
