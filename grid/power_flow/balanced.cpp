#include "grid/power_flow/balanced.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <stdexcept>
#include "support/dense.hpp"

namespace feedermarket {
namespace {

using Complex = std::complex<double>;

constexpr double kTolerancePu = 1e-12;
/// A sweep gains a digit or more at normal loading, and ever less towards voltage collapse.
constexpr int kMostSweeps = 2000;

Power to_power(Complex s) { return {s.real(), s.imag()}; }

/// A bus and the line above it: child_ratio V = parent_ratio V_parent - impedance * current.
struct Node {
  BusIndex parent = kNoBus;
  double parent_ratio = 1;
  double child_ratio = 1;
  Complex impedance;
  Complex shunt;
  Complex injection;
  Complex voltage;
  Complex next_voltage;
  Complex current;  ///< in the line's impedance; at a substation, from the grid
};

/// The backward/forward sweep on currents. It never divides by an impedance, so a closed switch is just a line.
class Sweep {
 public:
  Sweep(const Feeder& feeder, const std::vector<Power>& injections) : feeder_(feeder), nodes_(feeder.size()) {
    for (BusIndex i = 0; i < feeder.size(); ++i) {
      const Bus& bus = feeder.bus(i);
      Node& node = nodes_[i];
      node.parent = bus.parent;
      node.shunt = {bus.shunt_g_pu, bus.shunt_b_pu};
      node.injection = {injections[i].p_mw, injections[i].q_mvar};
      node.voltage = bus.v_set_pu;
      if (bus.parent == kNoBus) continue;
      node.parent_ratio = std::sqrt(bus.line.parent_scale);
      node.child_ratio = std::sqrt(bus.line.child_scale);
      node.impedance = {bus.line.r_pu, bus.line.x_pu};
      node.voltage = nodes_[bus.parent].voltage * (node.parent_ratio / node.child_ratio);
      if (bus.v_set_pu > 0) controlled_.push_back(i);
    }
    measure_transfer_impedances();
  }

  PowerFlow solve() {
    PowerFlow flow;
    while (!flow.converged && flow.iterations < kMostSweeps) {
      ++flow.iterations;
      sweep();
      double error_squared = 0;
      if (!controlled_.empty()) {
        error_squared = correct_reactive_power();
        sweep();
      }
      for (Node& node : nodes_) {
        const double step_squared = std::norm(node.next_voltage - node.voltage);
        if (!std::isfinite(step_squared)) return flow;
        error_squared = std::max(error_squared, step_squared);
        node.voltage = node.next_voltage;
      }
      flow.converged = error_squared < kTolerancePu * kTolerancePu;
    }
    if (flow.converged) report(flow);
    return flow;
  }

 private:
  /// From the currents that buses draw to line currents, and on to the voltages below those of the substations.
  void propagate() {
    for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
      if (node->parent == kNoBus) continue;
      node->current /= node->child_ratio;
      nodes_[node->parent].current += node->parent_ratio * node->current;
    }
    for (Node& node : nodes_) {
      if (node.parent == kNoBus) continue;
      node.next_voltage =
          (node.parent_ratio * nodes_[node.parent].next_voltage - node.impedance * node.current) / node.child_ratio;
    }
  }

  void sweep() {
    for (Node& node : nodes_) {
      node.current = (node.shunt - std::conj(node.injection) / std::norm(node.voltage)) * node.voltage;
      node.next_voltage = node.voltage;
    }
    propagate();
  }

  /// The voltage at each controlled bus per unit of current injected at each.
  void measure_transfer_impedances() {
    for (const BusIndex source : controlled_) {
      for (Node& node : nodes_) node.current = node.next_voltage = 0;
      nodes_[source].current = -1;
      propagate();
      for (const BusIndex bus : controlled_) transfer_.push_back(nodes_[bus].next_voltage);
    }
  }

  /// One Newton step on the controlled magnitudes, with dV_i = Z_ik (-j dQ_k) / conj(V_k). Returns the largest squared
  /// mismatch before the step.
  double correct_reactive_power() {
    const std::size_t count = controlled_.size();
    DenseMatrix sensitivity(count, count);
    std::vector<double> mismatch(count);
    double worst = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const Complex voltage = nodes_[controlled_[i]].next_voltage;
      const Complex direction = voltage / std::abs(voltage);
      mismatch[i] = feeder_.bus(controlled_[i]).v_set_pu - std::abs(voltage);
      worst = std::max(worst, mismatch[i] * mismatch[i]);
      for (std::size_t k = 0; k < count; ++k) {
        const Complex current = Complex(0, -1) / std::conj(nodes_[controlled_[k]].voltage);
        sensitivity(i, k) = (std::conj(direction) * transfer_[k * count + i] * current).real();
      }
    }
    // Full pivoting copes with controlled buses that a closed switch ties together.
    const std::vector<double> step = sensitivity.solve(mismatch);
    for (std::size_t i = 0; i < count; ++i) nodes_[controlled_[i]].injection += Complex(0, step[i]);
    return worst;
  }

  void report(PowerFlow& flow) const {
    flow.buses.resize(nodes_.size());
    std::vector<double> shift_deg(nodes_.size());
    for (BusIndex i = 0; i < feeder_.size(); ++i) {
      const Node& node = nodes_[i];
      BusFlow& bus = flow.buses[i];
      if (node.parent == kNoBus) {
        bus.inflow = to_power(node.voltage * std::conj(node.current));
        flow.import += bus.inflow;
      } else {
        bus.inflow = to_power(node.parent_ratio * nodes_[node.parent].voltage * std::conj(node.current));
        flow.loss_mw += node.impedance.real() * std::norm(node.current);
        shift_deg[i] = shift_deg[node.parent] + feeder_.bus(i).line.shift_deg;
      }
      bus.v_pu = std::sqrt(std::norm(node.voltage));
      bus.angle_deg = std::arg(node.voltage) * 180 / std::numbers::pi - shift_deg[i];
      bus.injection = to_power(node.injection);
    }
    flow.converged = std::isfinite(flow.import.p_mw + flow.import.q_mvar + flow.loss_mw);
  }

  const Feeder& feeder_;
  std::vector<Node> nodes_;
  std::vector<BusIndex> controlled_;
  std::vector<Complex> transfer_;
};

}  // namespace

PowerFlow solve_power_flow(const Feeder& feeder, const std::vector<Power>& injections) {
  if (injections.size() != feeder.size()) throw std::logic_error("a power flow needs one injection per bus");
  return Sweep(feeder, injections).solve();
}

PowerFlow solve_power_flow(const Feeder& feeder) {
  std::vector<Power> injections;
  injections.reserve(feeder.size());
  for (const Bus& bus : feeder.buses()) injections.push_back(bus.generation - bus.load);
  return solve_power_flow(feeder, injections);
}

}  // namespace feedermarket
