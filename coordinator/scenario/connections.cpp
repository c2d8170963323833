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

namespace {

/// A balanced bus has one connection point.
class BalancedConnections final : public Connections {
 public:
  BalancedConnections(const Feeder& feeder, std::vector<std::string>* notes) : feeder_(feeder), notes_(notes) {}

  std::vector<ConnectedDevice> take_loads(BusIndex bus, bool replaced) override {
    if (replaced || feeder_.bus(bus).load == Power{}) return {};
    return {{{Resource::kLoad, feeder_.bus(bus).load}}};
  }

  std::uint32_t take_device(const FeederDevice& /*device*/) override { return 0; }

  void connect(Prosumer& sma) override {
    if (sma.phase == 0 || notes_ == nullptr || has_noted_) return;
    notes_->emplace_back("a device's phase has no effect: the grid is balanced");
    has_noted_ = true;
  }

  void finish(Prosumer& /*sma*/) override {}

 private:
  const Feeder& feeder_;
  std::vector<std::string>* notes_;
  bool has_noted_ = false;
};

class CircuitConnections final : public Connections {
 public:
  explicit CircuitConnections(phases::Tree& tree) : tree_(tree) {}

  std::vector<ConnectedDevice> take_loads(BusIndex bus, bool replaced) override {
    return trade_loads(tree_, bus, replaced);
  }
  std::uint32_t take_device(const FeederDevice& device) override { return trade_device(tree_, device); }
  void connect(Prosumer& sma) override { feedermarket::connect(tree_, sma); }

  void finish(Prosumer& sma) override {
    sma.phases = tree_.phases(sma.bus, sma.connection_point());
    tree_.buses()[sma.bus].limited = true;
  }

 private:
  phases::Tree& tree_;
};

}  // namespace

std::unique_ptr<Connections> make_connections(const Feeder& feeder, phases::Tree* tree,
                                              std::vector<std::string>* notes) {
  if (tree != nullptr) return std::make_unique<CircuitConnections>(*tree);
  return std::make_unique<BalancedConnections>(feeder, notes);
}

std::vector<AgentId> on_phase(std::vector<AgentId> smas, const Settings& entry, const AgentRoster& roster) {
  if (!entry.has("phase") || smas.empty()) return smas;
  const auto phase = static_cast<int>(entry.integer("phase", {1, 3}));
  if (roster.member(smas.front()).phases.size() == 0) entry.fail("phase", "needs grid.model: three-phase");
  const std::string first = roster.name(smas.front());
  std::erase_if(smas, [&](AgentId sma) { return !roster.member(sma).phases.has(phase); });
  if (smas.empty())
    entry.fail("phase", fmt::format("neither {} nor any like it at that target is on phase {}", first, phase));
  return smas;
}

}  // namespace feedermarket
