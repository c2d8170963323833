#include "agents/smo/offer_watch.hpp"

#include <algorithm>

#include "agents/devices/kind.hpp"
#include "market/detection/residual.hpp"

namespace feedermarket {

double OfferWatch::offered_share(const primary::Block& offer, const primary::Block& full) const {
  const bool limits_follow_state = registered_.ramp_mw > 0 || device_kind(registered_.kind).stores_energy();
  if (!limits_follow_state) return offer.p.max / full.p.max;
  // The reactive limits depend on neither the charge nor the last output.
  if (full.q.max > 0) return offer.q.max / full.q.max;
  return offer.p.min == 0 && offer.p.max == 0 ? 0 : 1;
}

void OfferWatch::excuse_trip() {
  const DeviceKind& kind = device_kind(registered_.kind);
  if (kind.follows_sun || kind.is_battery()) largest_share_ = 0;
}

double OfferWatch::shortfall_mw(const std::optional<primary::Block>& offer, ProfileMultipliers forecast,
                                double price_usd_per_mwh) {
  // The limits of a vehicle, of a thermal load or of a user's own kind follow a state that only its SMA knows.
  if (registered_.kind > Resource::kScheduled) return 0;
  const DeviceKind& kind = device_kind(registered_.kind);
  if (!offer && (kind.is_load || kind.follows_sun)) return 0;
  Device unramped = registered_;
  unramped.ramp_mw = 0;
  const double half_mwh = kind.is_battery() ? registered_.energy_mwh / 2 : 0;
  const primary::Block full = capability(unramped, forecast, {}, {half_mwh, 0, half_mwh});
  if (offer && kind.is_plain_load()) return full.p.base - offer->p.base;
  // A load that has put energy off moves its baseline and one limit. An attack moves both limits.
  if (offer && kind.is_load) return detection::up_to(full.p.min - offer->p.min, full.p.max - offer->p.max);

  if (full.p.max <= 0) return 0;
  const double share = offer ? std::clamp(offered_share(*offer, full), 0.0, 1.0) : 0;
  largest_share_ = std::max(largest_share_, share);
  if (offer) last_costs_ = offer->p;
  const primary::Flex whole{full.p.min, full.p.max, full.p.base, last_costs_.linear, last_costs_.quadratic};
  return (largest_share_ - share) * whole.response_to(price_usd_per_mwh);
}

}  // namespace feedermarket
