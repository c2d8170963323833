#include "coordinator/scenario/connections.hpp"
#include <fmt/format.h>
#include <algorithm>

namespace feedermarket {

std::vector<ConnectedDevice> trade_loads(phases::Tree& tree, BusIndex bus, bool replaced) {
  std::vector<ConnectedDevice> loads;
  const auto add = [&](const std::vector<phases::Leg>& legs, phases::Complex va) {
    if (legs.empty() || va == 0.0) return;
    const std::uint32_t connection_point = tree.connection_point(bus, legs);
    auto load = std::find_if(loads.begin(), loads.end(),
                             [&](const ConnectedDevice& it) { return it.connection_point() == connection_point; });
    if (load == loads.end()) load = loads.insert(load, {{Resource::kLoad}, connection_point});
    load->device.rating += Power{va.real() / 1e6, va.imag() / 1e6};
  };
  std::erase_if(tree.buses()[bus].non_market_devices(), [&](std::size_t k) {
    const phases::Device& device = tree.circuit.devices[k];
    if (device.kind != phases::Device::Kind::kLoad) return false;
    if (replaced) return true;
    const std::vector<phases::Leg> legs = tree.local_legs(bus, tree.live_legs(device));
    const phases::Complex each_va = device.drawn_va / static_cast<double>(device.legs.size());
    const bool is_wye = device.legs.front().to == device.legs.back().to;
    for (std::size_t leg = 0; leg < legs.size() && is_wye; ++leg) add({legs[leg]}, each_va);
    if (!is_wye) add(legs, static_cast<double>(legs.size()) * each_va);
    return true;
  });
  return loads;
}

std::uint32_t trade_device(phases::Tree& tree, const FeederDevice& device) {
  std::erase(tree.buses()[device.bus].non_market_devices(), device.part);
  return tree.connection_point(device.bus,
                               tree.local_legs(device.bus, tree.live_legs(tree.circuit.devices[device.part])));
}

void connect(phases::Tree& tree, Prosumer& sma) {
  const phases::PhaseSet present = tree.phases(sma.bus);
  if (present.size() == 0 || (sma.phase != 0 && !present.has(sma.phase))) {
    throw InputError(
        sma.where, fmt::format("bus {} has {}", tree.circuit.buses[tree.buses()[sma.bus].bus].name,
                               present.size() == 0 ? "no phase with a voltage" : "only the phases " + present.text()));
  }
  sma.connection_point() = tree.connection_point_on(sma.bus, sma.phase);
}

std::vector<std::vector<Nameplate>> connection_point_nameplates(const phases::Tree& tree,
                                                                const std::vector<Prosumer>& population) {
  std::vector<std::vector<Nameplate>> nameplates;
  nameplates.reserve(tree.buses().size());
  for (const phases::TreeBus& tree_bus : tree.buses()) nameplates.emplace_back(tree_bus.connection_points().size());
  for (const Prosumer& sma : population) nameplates[sma.bus][sma.connection_point()] += sma.device.nameplate();
  return nameplates;
}

}  // namespace feedermarket
