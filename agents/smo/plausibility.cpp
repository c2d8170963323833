#include "agents/smo/plausibility.hpp"

#include <algorithm>
#include <cmath>
#include "agents/devices/kind.hpp"

namespace feedermarket {
namespace {

constexpr double kRatingMargin = 1.001;
constexpr double kRoundingMw = 1e-9;
constexpr double kSmallestDelta = 1e-8;

bool is_well_formed(const primary::Flex& flex) { return flex.min <= flex.max && flex.quadratic >= 0; }

}  // namespace

bool is_plausible(const primary::Block& offer, const Member& member, ProfileMultipliers multipliers,
                  std::optional<Power> last_metered, const Defences& defences) {
  if (!is_well_formed(offer.p) || !is_well_formed(offer.q) || offer.q_per_p != 0) return false;
  if (!defences.plausibility) return true;
  const primary::Flex& p = offer.p;
  if (const DeviceKind& kind = device_kind(member.kind); !kind.is_load) {
    const double most_mw = kRatingMargin * member.rating_mw * (kind.follows_sun ? multipliers.sun : 1);
    const double least_mw = kind.is_battery() ? -most_mw : std::min(most_mw, -kRoundingMw);
    return p.max <= std::max(most_mw, 0.0) && p.min >= least_mw && kind.is_plausible_baseline(p);
  }
  if (device_kind(member.kind).is_rated_load())
    return p.max <= kRoundingMw && p.min >= -kRatingMargin * member.rating_mw;
  // A feeder file may list a negative load, which does generate. So does a customer whose profile falls below 0.
  const bool may_generate = member.rating_mw < 0 || multipliers.load < 0;
  if (!may_generate && std::max(p.max, p.base) > kRoundingMw) return false;
  // A load that has really changed shows it on its meter.
  const double forecast_mw = member.nameplate.assumed(multipliers).p_mw;
  const auto near = [&](double expected_mw) {
    return std::abs(p.base - expected_mw) <=
           defences.bid_margin * std::max(std::abs(expected_mw), std::abs(forecast_mw));
  };
  return near(forecast_mw) || (last_metered && near(last_metered->p_mw));
}

bool is_plausible(const mail::Broadcast& broadcast, const Defences& defences) {
  const mitigation::Coefficients coefficients = broadcast.own.value_or(broadcast.coefficients);
  if (coefficients.delta < kSmallestDelta) return false;
  if (!defences.plausibility) return true;
  const double price = broadcast.lmp.p_usd_per_mwh;
  if (price < defences.lowest_price_usd_per_mwh || price > defences.highest_price_usd_per_mwh) return false;
  return broadcast.alarm ? coefficients.delta <= defences.highest_delta : coefficients == mitigation::Coefficients{};
}

}  // namespace feedermarket
