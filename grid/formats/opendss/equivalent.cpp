#include "grid/formats/opendss/equivalent.hpp"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include "grid/formats/opendss/feeder.hpp"
#include "grid/power_flow/balanced.hpp"
#include "grid/power_flow/tree/open_ties.hpp"
#include "grid/power_flow/tree/tree.hpp"
#include "grid/topology/radial.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {

namespace {

constexpr double kLowVoltageKv = 1;
constexpr std::size_t kMostListedTaps = 16;
constexpr double kHiddenPu = 0.01, kHiddenImportShare = 0.01;
constexpr const char* kRemedy = "set grid.model: three-phase (--model three-phase for powerflow)";

void refuse_what_needs_phases(const Reading& reading) {
  const phases::Tree& tree = *reading.file.tree;
  for (const auto& [jumper, transformer] : tree.jumpers) {
    const BusIndex at = tree.positions[tree.circuit.branches[jumper].buses.back()];
    if (at != kNoBus && (!tree.buses()[at].children.empty() || !tree.buses()[at].non_market_devices().empty() ||
                         !tree.buses()[at].shunts.empty()))
      reading.branches[transformer]->fail(std::string("feeds more than one bus; ") + kRemedy);
  }
  if (tree.ties.empty()) return;
  Network network;
  for (BusIndex index = 0; index < tree.buses().size(); ++index) {
    network.nodes.push_back({reading.buses[index], index == 0});
    if (index > 0) network.edges.push_back({tree.buses()[index].parent, index});
  }
  const phases::Tie& tie = tree.ties.front();
  network.edges.push_back({tie.from, tie.to, {}, reading.branches[tie.branches.front()]->where});
  network.remedy = std::string(", or ") + kRemedy;
  radial_feeder(network);
}

/// Of the buses behind the source's impedance. The first one's inflow is at the source's terminal.
PowerFlow base_case(const Reading& reading, const Element& source) {
  const phases::Tree& tree = *reading.file.tree;
  std::vector<Bus> buses{{"."}};  // no bus of a script has a dot in its name
  buses[0].v_set_pu = std::abs(tree.circuit.sources[0].volts[0]) / tree.circuit.buses[tree.buses()[0].bus].base_volts();
  for (const Bus& bus : reading.buses) buses.emplace_back(bus).parent = bus.parent == kNoBus ? 0 : bus.parent + 1;
  PowerFlow flow = solve_power_flow(Feeder(std::move(buses)));
  if (!flow.converged) {
    throw InputError(
        source.where,
        "the circuit has no power flow at its stated load; check basekv, the units of lengths and the loads");
  }
  Power& inflow = flow.buses[1].inflow;
  const Line& supply = reading.buses[0].line;
  inflow -= std::pow(std::hypot(inflow.p_mw, inflow.q_mvar) / flow.buses[0].v_pu, 2) * Power{supply.r_pu, supply.x_pu};
  flow.buses.erase(flow.buses.begin());
  return flow;
}

void note_controls(Reading& reading) {
  const phases::Circuit& circuit = reading.file.tree->circuit;
  std::vector<std::string> taps;
  for (const phases::Regulator& regulator : circuit.regulators) {
    const phases::Transformer& unit = circuit.transformers[regulator.transformer];
    taps.push_back(
        fmt::format("{} {:.6g}", reading.branches[unit.branch]->name, unit.windings[regulator.tap_winding].tap));
  }
  if (taps.size() > kMostListedTaps) {
    taps.resize(kMostListedTaps);
    taps.emplace_back("...");
  }
  if (!taps.empty())
    reading.file.notes.push_back(
        fmt::format("regulators are fixed at their taps in the base case: {}", fmt::join(taps, ", ")));
  if (!circuit.capacitor_controls.empty())
    reading.remarks.insert("capacitors stay as their controls switch them in the base case");
  if (!circuit.voltage_holds.empty())
    reading.remarks.insert("generators that hold a voltage keep the reactive power of the base case");
  for (const InputError& control : reading.unsupported)
    reading.file.notes.push_back(std::string("left out: ") + control.what());
}

void note_what_is_hidden(Reading& reading, const std::vector<BusIndex>& hosts, const PowerFlow& flow) {
  const phases::Tree& tree = *reading.file.tree;
  double widest_pu = kHiddenPu;
  std::string hidden;
  for (BusIndex index = 0; index < hosts.size(); ++index) {
    const double shown_pu = flow.buses[hosts[index]].v_pu;
    for (const phases::Node node : tree.circuit.buses[tree.buses()[index].bus].nodes) {
      const double v_pu = std::abs(tree.volts[node]) / tree.base_volts[node];
      if (tree.phase(node) == 0 || std::abs(v_pu - shown_pu) <= widest_pu) continue;
      widest_pu = std::abs(v_pu - shown_pu);
      hidden = fmt::format("node {} is at {:.4f} pu where it shows {:.4f}", tree.circuit.name(node), v_pu, shown_pu);
    }
  }
  const Power shown = flow.buses[0].inflow, missed = reading.import - shown;
  const double size_mva = std::hypot(shown.p_mw, shown.q_mvar);
  if (std::hypot(missed.p_mw, missed.q_mvar) > kHiddenImportShare * size_mva + 1e-4) {
    hidden += fmt::format("{}the circuit imports {:.1f} kW and {:.1f} kvar", hidden.empty() ? "" : ", and ",
                          reading.import.p_mw * kKiloPerMega, reading.import.q_mvar * kKiloPerMega);
  }
  if (!hidden.empty()) reading.file.notes.push_back("the balanced equivalent hides that " + hidden + "; " + kRemedy);
}

/// For each bus, the one that stands for it: itself, or the primary bus of its service transformer. A substation
/// transformer, or one that feeds all the load, is the head of a low-voltage feeder and stays.
std::vector<BusIndex> hosts_of(const Reading& reading) {
  const phases::Tree& tree = *reading.file.tree;
  const auto size = static_cast<BusIndex>(tree.buses().size());
  const auto is_low = [&](BusIndex at) { return tree.circuit.buses[tree.buses()[at].bus].base_kv < kLowVoltageKv; };
  std::vector<int> loads_below(size);
  for (BusIndex bus = size; bus-- > 0;) {
    if (reading.buses[bus].load != Power{}) ++loads_below[bus];
    if (bus > 0) loads_below[tree.buses()[bus].parent] += loads_below[bus];
  }
  std::vector<BusIndex> hosts{0};
  for (BusIndex bus = 1; bus < size; ++bus) {
    const BusIndex parent = tree.buses()[bus].parent;
    const Element& first = *reading.branches[tree.buses()[bus].link.front()];
    const bool is_service = first.kind == "transformer" && !first.yes("sub") && is_low(bus) && !is_low(parent) &&
                            loads_below[bus] < loads_below[0];
    hosts.push_back(is_service || hosts[parent] != parent ? hosts[parent] : bus);
  }
  return hosts;
}

/// Moves load and generation to the hosts, and adds there a shunt that draws the rest of the base-case flow.
void lump(std::vector<Bus>& all, const std::vector<BusIndex>& hosts, const std::vector<BusFlow>& flows,
          std::vector<std::string>& notes) {
  int transformers = 0, buses = 0;
  double loss_mw = 0;
  for (BusIndex index = 1; index < hosts.size(); ++index) {
    if (hosts[index] == index) continue;
    const Bus& bus = all[index];
    Bus& host = all[hosts[index]];
    host.load += bus.load;
    host.generation += bus.generation;
    Power rest = bus.generation - bus.load;
    if (bus.parent == hosts[index]) {
      rest += flows[index].inflow;
      ++transformers;
    }
    const double v = std::pow(flows[hosts[index]].v_pu, 2);
    host.shunt_g_pu += rest.p_mw / v;
    host.shunt_b_pu -= rest.q_mvar / v;
    loss_mw += rest.p_mw;
    ++buses;
  }
  if (transformers == 0) return;
  notes.push_back(
      fmt::format("service transformers ({}) and their low-voltage buses ({}) are lumped at the primary buses; their "
                  "base-case losses of {:.1f} kW are shunts there, counted in the import but not in the line losses",
                  transformers, buses, std::abs(loss_mw) * kKiloPerMega));
}

/// `positions` gives each bus of the tree its index among those that are kept, or kNoBus if it is lumped.
FeederBranches branches_among(const phases::Tree& tree, const std::vector<BusIndex>& positions) {
  const FeederBranches all = phases::balanced_branches(tree);
  FeederBranches kept;
  for (BusIndex bus = 0; bus < positions.size(); ++bus) {
    if (positions[bus] != kNoBus) kept.line_shunts.push_back(all.line_shunts[bus]);
  }
  for (OpenTie tie : all.open_ties) {
    tie.from = positions[tie.from];
    tie.to = positions[tie.to];
    if (tie.from != kNoBus && tie.to != kNoBus) kept.open_ties.push_back(tie);
  }
  return kept;
}

}  // namespace

FeederFile to_feeder(const Circuit& circuit, Unreached unreached) {
  Reading reading = read_circuit(circuit, unreached);
  refuse_what_needs_phases(reading);
  std::vector<std::string>& notes = reading.file.notes;
  notes.emplace_back(
      "read as a balanced equivalent: lines are transposed, and each bus's phases share its power equally");
  note_controls(reading);
  const PowerFlow flow = base_case(reading, circuit.elements[circuit.positions.at("vsource.source")]);
  const std::vector<BusIndex> hosts = hosts_of(reading);
  note_what_is_hidden(reading, hosts, flow);
  lump(reading.buses, hosts, flow.buses, notes);

  std::vector<Bus> buses;
  std::vector<BusIndex> positions(hosts.size(), kNoBus);
  for (BusIndex index = 0; index < hosts.size(); ++index) {
    if (hosts[index] != index) continue;
    positions[index] = static_cast<BusIndex>(buses.size());
    Bus& bus = buses.emplace_back(reading.buses[index]);
    if (index > 0) bus.parent = positions[bus.parent];
  }
  buses[0].v_set_pu = flow.buses[0].v_pu;
  notes.push_back(fmt::format("bus {} is held at {:.5f} pu, its base-case voltage behind the source's impedance",
                              in_quotes(buses[0].name), buses[0].v_set_pu));
  for (FeederDevice& device : reading.file.devices) device.bus = positions[hosts[device.bus]];
  for (FeederUnit& unit : reading.file.units) unit.bus = positions[hosts[unit.bus]];
  reading.file.branches = branches_among(*reading.file.tree, positions);
  std::erase_if(reading.file.switches, [&](const auto& ends) { return positions[ends.second] == kNoBus; });
  for (auto& ends : reading.file.switches) ends = {positions[ends.first], positions[ends.second]};
  reading.file.tree.reset();
  return reading.finish(std::move(buses), circuit);
}

}  // namespace feedermarket::opendss
