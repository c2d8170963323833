#include "grid/power_flow/circuit/flow.hpp"
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include "grid/power_flow/circuit/acceleration.hpp"

namespace feedermarket::phases {
namespace {

constexpr int kMostIterations = 200;
/// A load whose model jumps at an edge may have no solution on either side. From this iteration on it keeps its side,
/// for voltages this near.
constexpr int kHoldingIteration = 120;
constexpr double kHeldWithinPu = 0.02;
/// Keeps a node that nothing else grounds from making the matrix singular.
constexpr double kLeakS = 1e-12;

double size_of(Complex value) { return std::sqrt(std::norm(value)); }

}  // namespace

Flow::Flow(Circuit circuit) : circuit_(std::move(circuit)) {
  for (const Device& device : circuit_.devices) legs_.insert(legs_.end(), device.legs.begin(), device.legs.end());
  stamped_s_.resize(legs_.size());
  extra_amps_.resize(legs_.size());
  find_energised();
}

Flow::Flow(const Flow& other) : Flow(other.circuit_) { volts_ = other.volts_; }

void Flow::reconnect() {
  system_.reset();
  factorised_ = false;
  volts_.clear();
  find_energised();
}

void Flow::find_energised() {
  std::vector<Node> leader(circuit_.nodes.size());
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](Node node) {
    while (leader[node] != node) node = leader[node] = leader[leader[node]];
    return node;
  };
  const auto unite = [&](Node a, Node b) {
    if (a != 0 && b != 0) leader[find(a)] = find(b);
  };
  for (const Branch& branch : circuit_.branches) {
    for (std::size_t i = 0; i < branch.nodes.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (branch.kind == Branch::Kind::kCapacitor || branch.admittance(i, j) != 0.0)
          unite(branch.nodes[i], branch.nodes[j]);
      }
    }
  }
  for (const Leg& leg : legs_) unite(leg.from, leg.to);
  energised_.assign(leader.size(), false);
  for (const Source& source : circuit_.sources) {
    const Branch& branch = circuit_.branches[source.branch];
    if (branch.open.size() == branch.nodes.size()) continue;
    for (const Node node : branch.nodes) energised_[find(node)] = node != 0;
  }
  for (Node node = 1; node < leader.size(); ++node) energised_[node] = energised_[find(node)];
}

template <class Use>
void Flow::for_each_entry(bool idle, Use use) const {
  const auto offer = [&](Node row, Node column, Complex value) {
    if (row != 0 && column != 0) use(static_cast<int>(row - 1), static_cast<int>(column - 1), value);
  };
  for (Node node = 1; node < circuit_.nodes.size(); ++node) offer(node, node, energised_[node] ? kLeakS : 1);
  for (const Branch& branch : circuit_.branches) {
    const bool shunt = branch.kind == Branch::Kind::kCapacitor && branch.buses.front() == branch.buses.back();
    const double share = idle && shunt ? 1e-6 : 1;
    for (std::size_t i = 0; i < branch.nodes.size(); ++i) {
      for (std::size_t j = 0; j < branch.nodes.size(); ++j)
        offer(branch.nodes[i], branch.nodes[j], share * branch.admittance(i, j));
    }
  }
  for (std::size_t k = 0; k < legs_.size(); ++k) {
    const auto [from, to] = legs_[k];
    const Complex y = (idle ? 1e-9 : 1) * stamped_s_[k];
    offer(from, from, y);
    offer(to, to, y);
    offer(from, to, -y);
    offer(to, from, -y);
  }
}

void Flow::factorise(bool idle) {
  Complex* stamped = stamped_s_.data();
  for (const Device& device : circuit_.devices) {
    const Complex y =
        std::conj(device.drawn_va) / (static_cast<double>(device.legs.size()) * device.base_volts * device.base_volts);
    if (!std::isfinite(std::norm(y))) throw Unsolvable(device.name + " has a power or a voltage that is out of range");
    // A generator's negative conductance could cancel the network's.
    const Complex of_generator = stamps_generators_ ? -y : 0;
    stamped = std::fill_n(stamped, device.legs.size(), y.real() < 0 ? of_generator : y);
  }
  std::size_t count = circuit_.nodes.size() + 4 * legs_.size();
  for (const Branch& branch : circuit_.branches) count += branch.admittance.cells.size();
  if (!system_) {
    std::vector<SparseSystem::Entry> entries;
    entries.reserve(count);
    for_each_entry(idle, [&](int row, int column, Complex) { entries.push_back({row, column}); });
    system_ = std::make_unique<SparseSystem>(static_cast<int>(circuit_.nodes.size() - 1), entries);
  }
  std::vector<Complex> values;
  values.reserve(count);
  for_each_entry(idle, [&](int row, int, Complex value) {
    if (!std::isfinite(std::norm(value)))
      throw Unsolvable("an element at node " + circuit_.name(row + 1) + " has an impedance that is out of range");
    values.push_back(value);
  });
  if (const std::optional<int> column = system_->factorise(values))
    throw Unsolvable("the circuit is singular at node " + circuit_.name(*column + 1) +
                     "; ground it, or check the elements there");
  factorised_ = !idle;
}

std::vector<Complex> Flow::source_amps() const {
  std::vector<Complex> amps(circuit_.nodes.size());
  for (const Source& source : circuit_.sources) {
    const Branch& branch = circuit_.branches[source.branch];
    for (std::size_t i = 0; i < branch.nodes.size(); ++i) {
      for (std::size_t j = 0; j < source.volts.size(); ++j)
        amps[branch.nodes[i]] += branch.admittance(i, j) * source.volts[j];
    }
  }
  return amps;
}

std::vector<Complex> Flow::idle_volts() {
  factorise(true);
  std::vector<Complex> volts = source_amps();
  system_->solve(std::span(volts).subspan(1));
  volts[0] = 0;
  return volts;
}

Complex Flow::driving_ohm(Node node) {
  if (!factorised_) solve();
  std::vector<Complex> volts(circuit_.nodes.size());
  volts[node] = 1;
  system_->solve(std::span(volts).subspan(1));
  return volts[node];
}

std::array<double, 2> Flow::shares_of_leg(const Device& device, std::size_t leg, double v_pu) const {
  if (held_pu_.empty()) return device.response.at(v_pu);
  const auto held = held_pu_.find({&device, leg});
  const bool is_held = held != held_pu_.end() && std::abs(v_pu - held->second) < kHeldWithinPu;
  return device.response.on_side_of(is_held ? held->second : v_pu, v_pu);
}

void Flow::hold_sides() {
  for (const Device& device : circuit_.devices) {
    for (std::size_t leg = 0; leg < device.legs.size(); ++leg) {
      const double v_pu = size_of(volts(device.legs[leg])) / device.base_volts;
      const double to_edge_pu =
          std::min(std::abs(v_pu - device.response.min_pu), std::abs(v_pu - device.response.max_pu));
      if (to_edge_pu < kHeldWithinPu) held_pu_[{&device, leg}] = v_pu;
    }
  }
}

std::array<double, 2> Flow::shares(const Device& device) const {
  std::array<double, 2> sum{};
  for (std::size_t leg = 0; leg < device.legs.size(); ++leg) {
    const auto [p, q] = shares_of_leg(device, leg, size_of(volts(device.legs[leg])) / device.base_volts);
    sum = {sum[0] + p, sum[1] + q};
  }
  const auto legs = static_cast<double>(device.legs.size());
  return {sum[0] / legs, sum[1] / legs};
}

void Flow::take_device_amps(const Device& device, Complex* amps) const {
  const std::size_t legs = device.legs.size();
  const Complex each_va = device.drawn_va / static_cast<double>(legs), turn(-0.5, std::numbers::sqrt3 / 2);
  Complex across;
  if (device.balances && legs == 3)
    across = turn * (volts(device.legs[0]) + turn * volts(device.legs[1]) + turn * turn * volts(device.legs[2])) / 3.0;
  for (std::size_t k = 0; k < legs; ++k) {
    across = device.balances && legs == 3 ? across * std::conj(turn) : volts(device.legs[k]);
    const double square = std::norm(across);
    const auto [p, q] = shares_of_leg(device, k, std::sqrt(square) / device.base_volts);
    amps[k] = square > 0 ? Complex(p * each_va.real() / square, -q * each_va.imag() / square) * across : 0;
  }
}

int Flow::solve(double tolerance) {
  try {
    return iterate(tolerance);
  } catch (const Unsolvable&) {
    const auto generates = [](const Device& device) { return device.drawn_va.real() < 0; };
    if (std::none_of(circuit_.devices.begin(), circuit_.devices.end(), generates)) throw;
  }
  // A generator in wye may be all that grounds the bus of a delta winding. It then needs an admittance of its own.
  stamps_generators_ = true;
  return iterate(tolerance);
}

int Flow::iterate(double tolerance) {
  held_pu_.clear();
  std::vector<Complex> plain(legs_.size()), change;
  const auto take_plain_move = [&] {
    Complex* amps = plain.data();
    for (const Device& device : circuit_.devices) {
      take_device_amps(device, amps);
      amps += device.legs.size();
    }
    for (std::size_t k = 0; k < legs_.size(); ++k) plain[k] -= stamped_s_[k] * volts(legs_[k]) + extra_amps_[k];
  };
  const auto spread = [&](const std::vector<Complex>& move) {
    for (std::size_t k = 0; k < legs_.size(); ++k) {
      extra_amps_[k] += move[k];
      change[legs_[k].from] -= move[k];
      change[legs_[k].to] += move[k];
    }
    system_->solve(std::span(change).subspan(1));
    change[0] = 0;
  };
  if (!factorised_) {
    factorise(false);
    std::fill(extra_amps_.begin(), extra_amps_.end(), 0);
    if (!volts_.empty()) take_plain_move();
    change = source_amps();
    spread(plain);
    volts_ = change;
  }
  // Only changes are solved for, so that the rounding in an ill-conditioned circuit shrinks with them.
  Acceleration acceleration;
  Node worst = 0;
  for (int iteration = 1; iteration <= kMostIterations; ++iteration) {
    if (iteration == kHoldingIteration) hold_sides();
    take_plain_move();
    change.assign(volts_.size(), 0);
    // The plain iteration is slow, but cannot be led astray by the kinks of the loads' models.
    if (iteration % 40 < 25) {
      spread(acceleration.improve(plain));
    } else {
      acceleration = {};
      spread(plain);
    }
    worst = 0;
    for (Node node = 1; node < volts_.size(); ++node) {
      volts_[node] += change[node];
      constexpr double kLeastSquaredVolts = 1e4;
      if (!(std::norm(change[node]) <= tolerance * tolerance * (std::norm(volts_[node]) + kLeastSquaredVolts)) &&
          !(std::norm(change[node]) <= std::norm(change[worst])))
        worst = node;
    }
    if (worst == 0) return iteration;
    if (!std::isfinite(std::norm(change[worst]))) break;
  }
  volts_.clear();
  factorised_ = false;
  throw Unsolvable("the power flow does not converge at node " + circuit_.name(worst) +
                   "; the load may be more than the lines can carry");
}

double Flow::v_pu(Node node) const {
  return size_of(volts_[node]) / circuit_.buses[circuit_.nodes[node].bus].base_volts();
}

std::vector<Complex> Flow::amps(const Branch& branch) const {
  std::vector<Complex> across, result(branch.nodes.size());
  across.reserve(result.size());
  for (const Node node : branch.nodes) across.push_back(volts_[node]);
  for (const Source& source : circuit_.sources) {
    for (std::size_t k = 0; k < source.volts.size() && &branch == &circuit_.branches[source.branch]; ++k)
      across[k] -= source.volts[k];
  }
  for (std::size_t i = 0; i < result.size(); ++i) {
    for (std::size_t j = 0; j < result.size(); ++j) result[i] += branch.admittance(i, j) * across[j];
  }
  return result;
}

Complex Flow::power_va(const Branch& branch, std::size_t terminal) const {
  const std::vector<Complex> currents = amps(branch);
  Complex sum;
  for (std::size_t k = terminal * branch.conductors(); k < (terminal + 1) * branch.conductors(); ++k)
    sum += volts_[branch.nodes[k]] * std::conj(currents[k]);
  return sum;
}

Complex Flow::drawn_va(const Device& device) const {
  std::vector<Complex> currents(device.legs.size());
  take_device_amps(device, currents.data());
  Complex sum;
  for (std::size_t k = 0; k < currents.size(); ++k) sum += volts(device.legs[k]) * std::conj(currents[k]);
  return sum;
}

Complex Flow::import_va() const {
  Complex sum;
  for (const Source& source : circuit_.sources) sum -= power_va(circuit_.branches[source.branch], 0);
  return sum;
}

}  // namespace feedermarket::phases
