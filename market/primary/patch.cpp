#include "market/primary/patch.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary {

std::size_t Patch::position(BusIndex bus) const {
  const auto found = std::lower_bound(places.begin(), places.end(), bus,
                                      [](const Place& place, BusIndex wanted) { return place.own.bus < wanted; });
  return found != places.end() && found->own.bus == bus ? static_cast<std::size_t>(found - places.begin()) : 0;
}

double price_scale(const Terms& terms) {
  constexpr double kLowest = 10;
  return std::max(std::abs(terms.lmp.p_usd_per_mwh) + terms.loss_weight, kLowest);
}

}  // namespace feedermarket::primary
