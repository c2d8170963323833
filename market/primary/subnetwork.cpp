#include "market/primary/subnetwork.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary {

std::size_t Subnetwork::position(BusIndex bus) const {
  const auto found =
      std::lower_bound(buses().begin(), buses().end(), bus,
                       [](const SubnetworkBus& local_bus, BusIndex wanted) { return local_bus.own.bus < wanted; });
  return found != buses().end() && found->own.bus == bus ? static_cast<std::size_t>(found - buses().begin()) : 0;
}

double price_scale(const Terms& terms) {
  constexpr double kLowest = 10;
  return std::max(std::abs(terms.lmp.p_usd_per_mwh) + terms.loss_weight, kLowest);
}

}  // namespace feedermarket::primary
