#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "grid/power_flow/models/circuit_controls.hpp"
#include "grid/power_flow/models/circuit_supply.hpp"
#include "grid/power_flow/models/grid.hpp"
#include "grid/power_flow/tree/open_ties.hpp"
#include "support/units.hpp"

namespace feedermarket {

namespace {

/// The elements of the circuit that one branch of the network stands for.
struct BranchElements {
  std::vector<std::size_t> positions;  ///< in the circuit
  /// Those that are not yet in the circuit. They join it when the branch first closes.
  std::vector<phases::Branch> disabled;
  bool was_open = false;  ///< in the file
  bool conducts = true;
  /// A balanced file has a line's charging in the shunts of its buses. This element cancels it while the line is open.
  std::optional<phases::Branch> cancellation;
  std::size_t cancellation_position = 0;  ///< 0 until it is first needed
};

struct CircuitNetwork {
  GridNetwork network;
  std::vector<BranchElements> elements;  ///< by branch
};

/// First the link above each bus, then the ties that close loops, then the open ties.
CircuitNetwork network_of_circuit(const Feeder& feeder, const FeederBranches& balanced, const phases::Tree& tree) {
  CircuitNetwork result{GridNetwork::of(feeder)};
  for (BusIndex bus = 1; bus < tree.buses().size(); ++bus) result.elements.push_back({tree.buses()[bus].link});
  for (BusIndex bus = 1; bus < balanced.line_shunts.size(); ++bus) {
    phases::Branch charging = phases::symmetric_shunts(feeder.bus(bus).parent, bus, balanced.line_shunts[bus]);
    charging.admittance = -1.0 * charging.admittance;
    result.elements[bus - 1].cancellation = std::move(charging);
  }
  for (const phases::Tie& tie : tree.ties) {
    result.network.branches.push_back({tie.from, tie.to});
    result.elements.push_back({tie.branches});
  }
  for (phases::OpenBranch& tie : phases::open_branches(tree)) {
    result.network.branches.push_back({tie.from, tie.to, BranchStatus::kOpen});
    result.elements.push_back({std::move(tie.opened), std::move(tie.disabled), true, false});
  }
  return result;
}

/// The three-phase model. It solves the whole circuit, in which an open branch has no admittance.
class CircuitGrid final : public Grid {
 public:
  CircuitGrid(const Feeder& feeder, const FeederBranches& branches, CircuitNetwork parts,
              std::shared_ptr<ThreePhaseGrid> circuit)
      : Grid(std::move(parts.network)),
        feeder_(feeder),
        elements_(std::move(parts.elements)),
        circuit_(std::move(circuit)),
        controls_(*circuit_),
        supply_(feeder, branches, *circuit_),
        powers_(circuit_->no_injections()) {}

  ThreePhaseGrid* circuit() override { return circuit_.get(); }

  phases::Section section_as_read(BusIndex bus) override {
    std::vector<BranchElements*> switched;
    for (BranchElements& elements : elements_) {
      if (elements.conducts == elements.was_open) switched.push_back(&elements);
    }
    for (BranchElements* elements : switched) set_conducting(*elements, !elements->conducts);
    phases::Section section = circuit_->section(bus);
    for (BranchElements* elements : switched) set_conducting(*elements, !elements->conducts);
    return section;
  }

  bool is_live(BusIndex bus, std::uint32_t connection_point) const override {
    return topology().is_energised(bus) && supply_.is_live(bus, connection_point);
  }

  void set_loads_on_lost_phases(const std::vector<PointInjection>& loads) override {
    on_lost_phases_ = loads;
    std::erase_if(on_lost_phases_,
                  [&](const PointInjection& it) { return !supply_.draws_on_lost_phase(it.bus, it.connection_point); });
  }

  std::vector<BusPhasor> phasors(BusIndex bus) const override { return circuit_->phasors(bus); }

  ControlMoves let_controls_act(const ControlSettings& settings) override { return controls_.act_at_once(settings); }

  bool show_controls(const ControlSettings& settings, double time_s) override {
    return controls_.watch(settings, time_s);
  }

  ControlMoves run_controls_until(double time_s) override { return controls_.run_until(time_s, powers_); }

  std::vector<BusIndex> buses_with_new_output() const override { return buses_with_new_output_; }

  void set_slack_voltage(double v_pu) override {
    std::vector<phases::Complex>& volts = circuit_->circuit().sources.front().volts;
    volts = circuit_->tree().circuit.sources.front().volts;
    for (phases::Complex& of_phase : volts) of_phase *= v_pu / feeder_.bus(0).v_set_pu;
    circuit_->flow().admittances_changed();
  }

 private:
  /// A branch that stands as in the file has just those conductors open that the file has opened.
  phases::Positions conductors_to_open(const BranchElements& elements, std::size_t position) {
    const std::vector<phases::Branch>& as_read = circuit_->tree().circuit.branches;
    if (elements.conducts != elements.was_open && position < as_read.size()) return as_read[position].open;
    return phases::positions(0, elements.conducts ? 0 : circuit_->circuit().branches[position].nodes.size());
  }

  void cancel_charging(BranchElements& elements) {
    if (!elements.cancellation) return;
    std::vector<phases::Branch>& branches = circuit_->circuit().branches;
    if (elements.cancellation_position == 0) {
      elements.cancellation_position = branches.size();
      branches.push_back(*elements.cancellation);
    }
    branches[elements.cancellation_position].set((elements.conducts ? 0.0 : 1.0) * elements.cancellation->admittance);
  }

  void set_conducting(BranchElements& elements, bool conducts) {
    if (std::exchange(elements.conducts, conducts) == conducts) return;
    std::vector<phases::Branch>& branches = circuit_->circuit().branches;
    for (phases::Branch& line : std::exchange(elements.disabled, {})) {
      elements.positions.push_back(branches.size());
      branches.push_back(std::move(line));
    }
    for (const std::size_t position : elements.positions)
      branches[position].set_open(conductors_to_open(elements, position));
    cancel_charging(elements);
  }

  void follow_topology() override {
    for (std::size_t k = 0; k < elements_.size(); ++k)
      set_conducting(elements_[k], network().conducts(static_cast<BranchId>(k)));
    supply_.follow(network(), topology());
    controls_.stop_timers();
    on_lost_phases_.clear();
  }

  /// Leaves out the nodes that have at most an induced voltage.
  void keep_live_nodes(GridSolution& solution) const {
    std::erase_if(solution.voltages, [&](const NodeVoltage& node) {
      return !topology().is_energised(node.bus) || !supply_.has_phase(node.bus, node.phase);
    });
    if (!supply_.has_lost_phases()) return;
    std::vector<int> live_phases(solution.v_pu.size());
    for (const NodeVoltage& node : solution.voltages) ++live_phases[node.bus];
    std::fill(solution.v_pu.begin(), solution.v_pu.end(), 0);
    for (const NodeVoltage& node : solution.voltages) solution.v_pu[node.bus] += node.v_pu / live_phases[node.bus];
  }

  GridSolution solve_energised(const std::vector<PointInjection>& injections) override {
    for (std::vector<Power>& at_bus : powers_) std::fill(at_bus.begin(), at_bus.end(), Power{});
    for (const PointInjection& it : injections) powers_[it.bus].at(it.connection_point) += it.power;
    for (const PointInjection& it : on_lost_phases_) powers_[it.bus].at(it.connection_point) += it.power;
    PowerFlow flow = circuit_->solve(powers_);
    try {
      if (flow.converged) buses_with_new_output_ = controls_.hold_voltages();
    } catch (const phases::Unsolvable& error) {
      return {.trouble = error.what()};
    }
    if (flow.converged && !buses_with_new_output_.empty()) flow = circuit_->solve(powers_);
    if (!flow.converged) return {.trouble = circuit_->trouble()};

    GridSolution solution{.converged = true,
                          .import = flow.import,
                          .loss_mw = flow.loss_mw,
                          .non_market_mw = circuit_->non_market_devices_mw(),
                          .voltages = circuit_->voltages(),
                          .unbalance = circuit_->unbalance(),
                          .phase_import_mw = circuit_->import_mw(),
                          .formed = supply_.formed()};
    // The circuit's import is that of all its sources.
    for (const FormedSupply& formed : solution.formed) solution.import -= formed.power;
    for (std::size_t k = 0; k < injections.size() && circuit_->has_voltage_dependence(); ++k)
      solution.voltage_factors.push_back(circuit_->voltage_factors(injections[k].bus, injections[k].connection_point));
    solution.v_pu.reserve(flow.buses.size());
    for (const BusFlow& at : flow.buses) solution.v_pu.push_back(at.v_pu);
    keep_live_nodes(solution);
    for (BusIndex bus = 1; bus < feeder_.size(); ++bus) {
      const double limit_mva = feeder_.bus(bus).line.limit_mva;
      if (limit_mva > 0 && elements_[bus - 1].conducts)
        solution.loadings.push_back({circuit_->carried_mva(bus), limit_mva});
    }
    return solution;
  }

  const Feeder& feeder_;
  std::vector<BranchElements> elements_;  ///< by branch
  std::shared_ptr<ThreePhaseGrid> circuit_;
  CircuitControls controls_;
  CircuitSupply supply_;
  std::vector<PointInjection> on_lost_phases_;
  ConnectionPointPowers powers_;  ///< of the last solution
  std::vector<BusIndex> buses_with_new_output_;
};

}  // namespace

std::unique_ptr<Grid> make_circuit_grid(const Feeder& feeder, const FeederBranches& branches,
                                        std::shared_ptr<ThreePhaseGrid> circuit) {
  CircuitNetwork parts = network_of_circuit(feeder, branches, circuit->tree());
  return std::make_unique<CircuitGrid>(feeder, branches, std::move(parts), std::move(circuit));
}

}  // namespace feedermarket
