#include "agents/devices/rated_load.hpp"

#include <algorithm>

#include "support/units.hpp"

namespace feedermarket {

double offer_horizon_h(const DeviceState& state) {
  constexpr double kUntilNextSetpointS = 60;
  return (std::max(state.left_s, 0.0) + kUntilNextSetpointS) / kSecondsPerHour;
}

primary::Block rated_load_limits(const DeviceSituation& situation, Draws draws, double price_usd_per_mwh) {
  const double rating_mw = situation.device.rating.p_mw;
  const double most_mw = std::clamp(draws.most, 0.0, rating_mw);
  const double least_mw = std::clamp(draws.least, 0.0, most_mw);
  const double usual_mw = std::clamp(draws.usual, least_mw, most_mw);
  const Condition& attack = situation.condition;
  if (attack.load_factor == 1 && attack.extra_load.p_mw == 0)
    return {{-most_mw, -least_mw, -usual_mw, price_usd_per_mwh}, {}};
  const double forced_mw = std::clamp(attack.load_factor * usual_mw + attack.extra_load.p_mw, 0.0,
                                      std::clamp(draws.possible, 0.0, rating_mw));
  return {{-forced_mw, -forced_mw, -forced_mw}, {}};
}

double drawn_mw(const DeviceSituation& /*situation*/, double injection_mw) { return -injection_mw; }

}  // namespace feedermarket
