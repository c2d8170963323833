#include "coordinator/scenario/forecast.hpp"

#include <cmath>

namespace feedermarket {

double forecast_mw(const Setup& setup, bool load) {
  const auto* sma = std::get_if<SmaSetup>(&setup.role);
  if (sma == nullptr) return 0;
  const Nameplate nameplate = sma->device.nameplate();
  return load ? std::abs(nameplate.load.p_mw) : nameplate.pv_mw;
}

double ForecastError::error_of_one(const AgentRoster& roster, bool load) const {
  double sum = 0, squares = 0;
  for (const Setup& setup : roster.agents) {
    const double mw = forecast_mw(setup, load);
    sum += mw;
    squares += mw * mw;
  }
  if (sum == 0) return 0;
  return (load ? load_error : pv_error) / std::sqrt(common_share + (1 - common_share) * squares / (sum * sum));
}

ForecastError read_forecast_error(const Settings& section) {
  ForecastError error;
  error.load_error = section.number("load_error", {0, 0.5}, error.load_error);
  error.pv_error = section.number("pv_error", {0, 0.5}, error.pv_error);
  error.correlation_time_s = section.duration_s("correlation_time", {1, 366 * 86400.0}, error.correlation_time_s);
  error.common_share = section.number("common_share", {0, 1}, error.common_share);
  return error;
}

}  // namespace feedermarket
