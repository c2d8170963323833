#include "grid/power_flow/models/three_phase.hpp"
#include <algorithm>
#include <numbers>
#include <set>
#include <utility>
#include "grid/power_flow/circuit/controls.hpp"

namespace feedermarket {

namespace {

using phases::Complex;
using phases::Node;

/// The non-market devices keep their places, and the connection points follow them.
phases::Circuit with_connection_points(const phases::Tree& tree) {
  phases::Circuit circuit = tree.circuit;
  std::vector<bool> stays(circuit.devices.size());
  for (const phases::TreeBus& tree_bus : tree.buses()) {
    for (const std::size_t k : tree_bus.non_market_devices()) stays[k] = true;
  }
  for (std::size_t k = 0; k < stays.size(); ++k) {
    if (!stays[k]) {
      circuit.devices[k].legs.clear();
      circuit.devices[k].drawn_va = 0;
    }
  }
  std::erase_if(circuit.voltage_holds, [&](const phases::VoltageHold& hold) { return !stays[hold.device]; });
  for (phases::VoltageHold& hold : circuit.voltage_holds)
    hold.device = std::count(stays.begin(), stays.begin() + static_cast<std::ptrdiff_t>(hold.device), true);
  std::erase_if(circuit.devices, [](const phases::Device& device) { return device.legs.empty(); });
  circuit.volt_var_controls.clear();
  circuit.volt_watt_controls.clear();
  circuit.peak_shavings.clear();
  for (const phases::TreeBus& tree_bus : tree.buses()) {
    const auto node = [&](Node local) { return local == 0 ? 0 : tree_bus.nodes[local - 1]; };
    for (const phases::ConnectionPoint& connection_point : tree_bus.connection_points()) {
      phases::Device device{"the power traded at bus " + circuit.buses[tree_bus.bus].name, phases::Device::Kind::kLoad,
                            tree_bus.bus};
      for (const phases::Leg& leg : connection_point.legs) device.legs.push_back({node(leg.from), node(leg.to)});
      device.base_volts = std::abs(tree.idle_volts[device.legs.at(0).from] - tree.idle_volts[device.legs[0].to]);
      device.response = connection_point.response;
      if (connection_point.follows_voltage())
        device.base_volts = connection_point.rated_pu * circuit.buses[tree_bus.bus].base_volts();
      circuit.devices.push_back(std::move(device));
    }
  }
  return circuit;
}

std::size_t count_connection_points(const phases::Tree& tree) {
  std::size_t count = 0;
  for (const phases::TreeBus& tree_bus : tree.buses()) count += tree_bus.connection_points().size();
  return count;
}

}  // namespace

std::unique_ptr<PhysicalGrid> make_three_phase_grid(const Feeder& feeder) {
  auto tree = std::make_shared<phases::Tree>(phases::symmetric_tree(feeder));
  for (BusIndex bus = 0; bus < feeder.size(); ++bus) {
    tree->buses()[bus].non_market_devices().clear();
    tree->connection_point_on(bus, 0);
  }
  return std::make_unique<ThreePhaseGrid>(std::move(tree));
}

ThreePhaseGrid::ThreePhaseGrid(std::shared_ptr<const phases::Tree> tree)
    : tree_(std::move(tree)), flow_(with_connection_points(*tree_)), factors_(flow_.circuit().devices.size()) {
  std::size_t next_point = factors_.size() - count_connection_points(*tree_);
  for (BusIndex bus = 0; bus < tree_->buses().size(); ++bus) {
    const phases::TreeBus& tree_bus = tree_->buses()[bus];
    first_points_.push_back(std::exchange(next_point, next_point + tree_bus.connection_points().size()));
    phase_counts_.push_back(tree_->phases(bus).size());
    for (const Node node : tree_bus.nodes) {
      if (const int phase = tree_->phase(node); phase != 0) live_nodes_.push_back({node, bus, phase});
    }
    for (const phases::ConnectionPoint& point : tree_bus.connection_points())
      has_voltage_dependence_ = has_voltage_dependence_ || point.follows_voltage();
  }
}

ConnectionPointPowers ThreePhaseGrid::no_injections() const {
  ConnectionPointPowers none;
  none.reserve(tree_->buses().size());
  for (const phases::TreeBus& tree_bus : tree_->buses()) none.emplace_back(tree_bus.connection_points().size());
  return none;
}

PowerFlow ThreePhaseGrid::solve(const std::vector<Power>& injections) {
  ConnectionPointPowers placed = no_injections();
  for (BusIndex bus = 0; bus < placed.size(); ++bus) {
    if (injections[bus] != Power{}) placed[bus].at(0) = injections[bus];
  }
  return solve(placed);
}

PowerFlow ThreePhaseGrid::solve(const ConnectionPointPowers& injections) {
  std::vector<phases::Device>& devices = flow_.circuit().devices;
  PowerFlow result{.buses = std::vector<BusFlow>(injections.size())};
  std::size_t next = first_points_.front();
  for (const std::vector<Power>& at_bus : injections) {
    for (const Power& injection : at_bus)
      devices.at(next++).drawn_va = -1e6 * Complex(injection.p_mw, injection.q_mvar);
  }
  // Only their loads tie the lost phases to the ground, so the matrix must have those as they are now.
  if (!with_lost_phase_.empty()) flow_.admittances_changed();
  try {
    result.iterations = flow_.solve();
  } catch (const phases::Unsolvable& error) {
    trouble_ = error.what();
    return {};
  }
  result.converged = true;
  next = first_points_.front();
  for (BusIndex bus = 0; bus < injections.size(); ++bus) {
    for (const Power& rated : injections[bus]) {
      if (with_lost_phase_.contains(next)) {
        factors_[next++] = {};
        continue;
      }
      if (has_voltage_dependence_) {
        const auto [p, q] = flow_.shares(devices[next]);
        factors_[next] = {p, q};
      }
      const Power injection = factors_[next++].of(rated);
      result.buses[bus].injection += injection;
      result.loss_mw += injection.p_mw;
    }
  }
  const Complex import_va = flow_.import_va();
  result.import = result.buses[0].inflow = {import_va.real() / 1e6, import_va.imag() / 1e6};
  result.loss_mw += result.import.p_mw + non_market_devices_mw();
  for (const LiveNode& it : live_nodes_) result.buses[it.bus].v_pu += flow_.v_pu(it.node) / phase_counts_[it.bus];
  return result;
}

void ThreePhaseGrid::reconnect() {
  for (auto& [position, device] : std::exchange(with_lost_phase_, {}))
    flow_.circuit().devices[position] = std::move(device);
  flow_.reconnect();
}

void ThreePhaseGrid::lose_phase(BusIndex bus, std::uint32_t connection_point, const phases::ConnectionPoint& point) {
  const std::size_t position = first_points_[bus] + connection_point;
  phases::Device& device = flow_.circuit().devices.at(position);
  with_lost_phase_.try_emplace(position, device);
  device.response = point.response;
  device.base_volts = point.rated_pu * flow_.circuit().buses[device.bus].base_volts();
}

void ThreePhaseGrid::start_from(const ConnectionPointPowers& real_injections) {
  std::vector<phases::Device>& devices = flow_.circuit().devices;
  const std::size_t first = first_points_.front();
  std::vector<phases::Response> responses;
  for (std::size_t k = first; k < devices.size(); ++k) responses.push_back(std::exchange(devices[k].response, {}));
  solve(real_injections);
  for (std::size_t k = first; k < devices.size(); ++k) devices[k].response = responses[k - first];
}

VoltageFactors ThreePhaseGrid::voltage_factors(BusIndex bus, std::uint32_t connection_point) const {
  return factors_.at(first_points_[bus] + connection_point);
}

double ThreePhaseGrid::non_market_devices_mw() const {
  const std::vector<phases::Device>& devices = flow_.circuit().devices;
  double sum_w = 0;
  for (std::size_t k = first_points_.front(); k-- > 0;) sum_w -= flow_.drawn_va(devices[k]).real();
  return sum_w / 1e6;
}

std::vector<NodeVoltage> ThreePhaseGrid::voltages() const {
  std::vector<NodeVoltage> all;
  all.reserve(live_nodes_.size());
  for (const LiveNode& it : live_nodes_) all.push_back({it.bus, it.phase, flow_.v_pu(it.node)});
  return all;
}

Complex ThreePhaseGrid::amps_into_link(BusIndex bus, Node node) const {
  Complex sum;
  for (const std::size_t k : tree_->buses()[bus].link) {
    const phases::Branch& branch = flow_.circuit().branches[k];
    const std::vector<Complex> amps = flow_.amps(branch);
    for (std::size_t i = 0; i < amps.size(); ++i) sum += branch.nodes[i] == node ? amps[i] : 0;
  }
  return sum;
}

std::vector<BusPhasor> ThreePhaseGrid::phasors(BusIndex bus) const {
  std::vector<BusPhasor> all;
  for (const Node node : tree_->buses()[bus].nodes) {
    if (tree_->phase(node) == 0) continue;
    const Complex volts = flow_.volts()[node];
    const Complex inflow_mva = -volts * std::conj(amps_into_link(bus, node)) / 1e6;
    all.push_back({tree_->phase(node),
                   flow_.v_pu(node),
                   std::arg(volts) * 180 / std::numbers::pi,
                   {inflow_mva.real(), inflow_mva.imag()}});
  }
  return all;
}

double ThreePhaseGrid::carried_mva(BusIndex bus) const {
  double most = 0;
  for (const Node node : tree_->buses()[bus].nodes) {
    if (tree_->phase(node) != 0)
      most = std::max(most, std::abs(amps_into_link(bus, node)) * tree_->base_volts[node] / 1e6);
  }
  return most * tree_->phases(bus).size();
}

double ThreePhaseGrid::unbalance() const {
  const Complex turn(-0.5, std::numbers::sqrt3 / 2);
  double most = 0;
  for (BusIndex bus = 0; bus < tree_->buses().size(); ++bus) {
    if (phase_counts_[bus] < 3) continue;
    const auto volts = [&](std::size_t k) { return flow_.volts()[tree_->buses()[bus].nodes[k]]; };
    const double one = std::norm(volts(0) + turn * volts(1) + turn * turn * volts(2));
    const double other = std::norm(volts(0) + turn * turn * volts(1) + turn * volts(2));
    most = std::max(most, std::min(one, other) / std::max(one, other));
  }
  return std::sqrt(most);
}

std::array<double, 3> ThreePhaseGrid::import_mw() const {
  const phases::Branch& source = flow_.circuit().branches[tree_->buses()[0].link[0]];
  const std::vector<Complex> amps = flow_.amps(source);
  std::array<double, 3> by_phase{};
  for (std::size_t k = 0; k < amps.size(); ++k) {
    if (const int phase = tree_->phase(source.nodes[k]); phase != 0)
      by_phase.at(phase - 1) -= (flow_.volts()[source.nodes[k]] * std::conj(amps[k])).real() / 1e6;
  }
  return by_phase;
}

ThreePhaseGrid::Moves ThreePhaseGrid::let_controls_act() {
  const phases::Circuit& circuit = flow_.circuit();
  std::vector<std::pair<std::size_t, phases::Matrix>> before;
  const auto remember = [&](std::size_t branch) { before.emplace_back(branch, circuit.branches[branch].admittance); };
  for (const auto& regulator : circuit.regulators) remember(circuit.transformers[regulator.transformer].branch);
  for (const auto& control : circuit.capacitor_controls) remember(circuit.capacitors[control.capacitor].branch);
  Moves moves{{}, settle_controls(flow_)};
  std::set<BusIndex> changed_buses;
  for (const phases::VoltageHold& hold : circuit.voltage_holds)
    changed_buses.insert(tree_->positions[circuit.devices[hold.device].bus]);
  for (const auto& [branch, admittance] : before) {
    if (circuit.branches[branch].admittance == admittance) continue;
    for (const std::uint32_t bus : circuit.branches[branch].buses) changed_buses.insert(tree_->positions[bus]);
  }
  changed_buses.erase(kNoBus);
  moves.changed_buses().assign(changed_buses.begin(), changed_buses.end());
  return moves;
}

void ThreePhaseGrid::keep_in(phases::Tree& tree) const {
  const phases::Circuit& now = flow_.circuit();
  tree.circuit.branches = now.branches;
  tree.circuit.transformers = now.transformers;
  tree.circuit.capacitors = now.capacitors;
  tree.circuit.regulators = now.regulators;
  for (std::size_t k = 0; k < now.voltage_holds.size(); ++k)
    tree.circuit.devices[tree.circuit.voltage_holds[k].device].drawn_va =
        now.devices[now.voltage_holds[k].device].drawn_va;
  tree.volts = flow_.volts();
}

}  // namespace feedermarket
