#pragma once

#include "agents/setup.hpp"
#include "support/yaml/settings.hpp"

namespace feedermarket {

/// How wrong the forecast is.
struct ForecastError {
  double load_error = 0, pv_error = 0;  ///< the standard deviation of the feeder's total, as a share of it
  double correlation_time_s = 1800;
  double common_share = 0.5;  ///< of each SMA's variance, which is the correlation between any two

  /// The standard deviation at one SMA that gives the feeder's, for load or else for PV.
  double error_of_one(const AgentRoster& roster, bool load) const;
};

ForecastError read_forecast_error(const Settings& section);

/// The agent's load, or else its PV, at a forecast of 1.
double forecast_mw(const Setup& setup, bool load);

}  // namespace feedermarket
