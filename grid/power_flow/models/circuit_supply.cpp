#include "grid/power_flow/models/circuit_supply.hpp"

#include <algorithm>

#include "grid/power_flow/tree/open_ties.hpp"

namespace feedermarket {

namespace {

void connect(phases::Branch& source, bool is_connected) {
  const bool was_connected = source.open.size() != source.nodes.size();
  if (is_connected != was_connected) source.set_open(phases::positions(0, is_connected ? 0 : source.nodes.size()));
}

}  // namespace

std::size_t CircuitSupply::add_source(BusIndex bus, phases::PhaseSet held) {
  const phases::Tree& tree = grid_.tree();
  const phases::TreeBus& tree_bus = tree.buses()[bus];
  const std::vector<phases::Conductor> conductors = phases::conductors_of(tree, bus);
  const double base_volts = tree.circuit.buses[tree_bus.bus].base_volts();
  phases::Circuit& circuit = grid_.circuit();
  phases::Source& source = circuit.sources.emplace_back(phases::Source{circuit.branches.size()});
  phases::Branch branch{"the grid-forming source", phases::Branch::Kind::kSource, 0, {tree_bus.bus, tree_bus.bus}};
  for (std::size_t k = 0; k < conductors.size(); ++k) {
    if (!held.has(conductors[k].phase)) continue;
    branch.nodes.push_back(tree_bus.nodes[k]);
    source.volts.push_back(kIslandVoltagePu * base_volts * conductors[k].turn);
  }
  branch.phases = branch.nodes.size();
  branch.nodes.resize(2 * branch.phases);
  const phases::Complex siemens = 1e6 / (phases::kIslandSourceImpedancePu * base_volts * base_volts);
  branch.set(phases::two_port(phases::of_sequences(branch.phases, siemens, siemens, siemens), {}));
  circuit.branches.push_back(std::move(branch));
  return source.branch;
}

void CircuitSupply::connect_sources(const GridNetwork& network) {
  forming_.clear();
  for (BusIndex bus = 0; bus < network.buses.size(); ++bus) {
    if (!network.buses[bus].forms_grid()) continue;
    forming_.push_back(bus);
    if (!source_branches_.contains(bus)) source_branches_[bus] = add_source(bus, network.buses[bus].formed_phases);
  }
  phases::Circuit& circuit = grid_.circuit();
  connect(circuit.branches[circuit.sources.front().branch], network.has_substation());
  for (const auto& [bus, branch] : source_branches_) connect(circuit.branches[branch], network.buses[bus].forms_grid());
}

void CircuitSupply::connect_capacitors(const GridNetwork& network) {
  using Kind = phases::Branch::Kind;
  std::vector<phases::Branch>& branches = grid_.circuit().branches;
  for (auto& [position, admittance] : std::exchange(switched_out_, {})) branches[position].set(std::move(admittance));
  for (BusIndex bus = 0; bus < network.buses.size(); ++bus) {
    if (network.buses[bus].has_capacitors) continue;
    const double bank_b_pu = capacitor_b_pu(bus, feeder_, branches_);
    // A balanced file has the lines' charging in the same element.
    const bool has_charging = !branches_.line_shunts.empty();
    if (has_charging && bank_b_pu == 0) continue;
    const double kept_share = has_charging ? 1 - bank_b_pu / feeder_.bus(bus).shunt_b_pu : 0;
    for (const std::size_t position : grid_.tree().buses()[bus].shunts) {
      phases::Branch& bank = branches[position];
      phases::Matrix admittance = bank.open.empty() ? bank.admittance : bank.closed_admittance;
      // A balanced file's bank is a reactor with a positive susceptance.
      const bool is_shunt = bank.kind == Kind::kCapacitor || bank.kind == Kind::kReactor;
      if (!is_shunt || admittance(0, 0).imag() < 0) continue;
      if (!switched_out_.try_emplace(position, admittance).second) continue;
      for (phases::Complex& cell : admittance.cells) cell.imag(kept_share * cell.imag());
      bank.set(std::move(admittance));
    }
  }
}

void CircuitSupply::find_lost_phases(const GridNetwork& network, const IslandTree& island) {
  const auto is_tie = [&](BranchId branch) { return index(branch) + 1 >= feeder_.size(); };
  if (!network.buses[island.source()].forms_grid() && std::none_of(island.links.begin(), island.links.end(), is_tie))
    return;
  if (sections_.empty()) {
    sections_ = phases::sections_of(grid_.tree());
    ties_ = phases::tie_ports(grid_.tree());
  }
  const auto as_read = [&](BusIndex bus) -> const phases::Section& { return sections_[bus]; };
  std::vector<phases::Section> sections = phases::IslandSections(feeder_, as_read, ties_, network, island).all();
  for (BusIndex position = 0; position < island.size(); ++position) {
    const BusIndex bus = island.buses[position];
    if (has_lost_phase(sections[position], sections_[bus])) with_lost_phases_[bus] = std::move(sections[position]);
  }
}

void CircuitSupply::block_controls(const Topology& topology) {
  const phases::Tree& tree = grid_.tree();
  phases::Circuit& circuit = grid_.circuit();
  const auto is_dead = [&](phases::Node node) {
    if (tree.phase(node) == 0) return false;
    const BusIndex bus = tree.positions[circuit.nodes[node].bus];
    return bus != kNoBus && !(topology.is_energised(bus) && has_phase(bus, tree.phase(node)));
  };
  const auto has_dead_node = [&](std::size_t branch) {
    return std::any_of(circuit.branches[branch].nodes.begin(), circuit.branches[branch].nodes.end(), is_dead);
  };
  for (phases::CapacitorControl& control : circuit.capacitor_controls) {
    const std::size_t bank = circuit.capacitors[control.capacitor].branch;
    control.is_blocked = switched_out_.contains(bank) || has_dead_node(bank) || has_dead_node(control.branch);
  }
  for (phases::Regulator& regulator : circuit.regulators) {
    using Backflow = phases::Regulator::Backflow;
    const std::size_t branch = circuit.transformers[regulator.transformer].branch;
    const auto [upper, lower] = std::minmax(tree.positions[circuit.branches[branch].buses[0]],
                                            tree.positions[circuit.branches[branch].buses[1]]);
    const bool is_fed_from_below = lower != kNoBus && topology.nodes[upper].parent == lower;
    const bool can_reverse = regulator.backflow == Backflow::kReverse || regulator.backflow == Backflow::kNeutral;
    regulator.is_blocked = has_dead_node(branch) || (regulator.remote && is_dead(regulator.remote->from)) ||
                           (is_fed_from_below && !can_reverse);
  }
}

void CircuitSupply::keep_loads_on_lost_phases() {
  for (const auto& [bus, section] : with_lost_phases_) {
    for (std::uint32_t k = 0; k < section.connection_points().size(); ++k) {
      if (draws_on_lost_phase(bus, k)) grid_.lose_phase(bus, k, section.connection_points()[k]);
    }
  }
}

void CircuitSupply::follow(const GridNetwork& network, const Topology& topology) {
  connect_sources(network);
  connect_capacitors(network);
  with_lost_phases_.clear();
  for (const GridIsland& island : topology.islands) {
    if (island.energised) find_lost_phases(network, island_tree(network, island.buses.front()));
  }
  block_controls(topology);
  grid_.reconnect();
  keep_loads_on_lost_phases();
}

bool CircuitSupply::has_phase(BusIndex bus, int phase) const {
  const auto found = with_lost_phases_.find(bus);
  if (found == with_lost_phases_.end()) return true;
  const std::vector<phases::Conductor>& nodes = found->second.nodes;
  return std::any_of(nodes.begin(), nodes.end(), [&](const phases::Conductor& node) { return node.phase == phase; });
}

bool CircuitSupply::is_live(BusIndex bus, std::uint32_t connection_point) const {
  const auto found = with_lost_phases_.find(bus);
  return found == with_lost_phases_.end() || !found->second.connection_points().at(connection_point).legs.empty();
}

bool CircuitSupply::draws_on_lost_phase(BusIndex bus, std::uint32_t connection_point) const {
  const auto found = with_lost_phases_.find(bus);
  return found != with_lost_phases_.end() && !found->second.connection_points().at(connection_point).lost_legs.empty();
}

std::vector<FormedSupply> CircuitSupply::formed() const {
  std::vector<FormedSupply> supplies;
  supplies.reserve(forming_.size());
  for (const BusIndex bus : forming_) supplies.push_back({bus, supply_of(grid_, bus)});
  return supplies;
}

Power supply_of(ThreePhaseGrid& grid, std::optional<BusIndex> former) {
  const phases::Circuit& circuit = grid.circuit();
  // The substation's source is the first.
  for (std::size_t k = former ? 1 : 0; k < circuit.sources.size(); ++k) {
    const phases::Branch& branch = circuit.branches[circuit.sources[k].branch];
    if (grid.tree().positions[branch.buses.front()] != former.value_or(0)) continue;
    const phases::Complex drawn_va = grid.flow().power_va(branch, 0);
    return {-drawn_va.real() / 1e6, -drawn_va.imag() / 1e6};
  }
  return {};
}

}  // namespace feedermarket
