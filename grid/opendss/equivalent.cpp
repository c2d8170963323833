#include "grid/opendss/equivalent.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grid/balanced/power_flow.hpp"
#include "grid/opendss/network.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

constexpr double kLowVoltageKv = 1;
/// Half load comes first: a long feeder may have no solution at full load until its taps are raised.
constexpr std::array kLoadingByRound{0.5, 0.8, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0};
constexpr std::size_t kMostListedTaps = 16;

PowerFlow base_case(const Tree& tree, double loading, const Element& source) {
  std::vector<Power> injections;
  for (const Bus& bus : tree.buses) injections.push_back(loading * (bus.generation - bus.load));
  PowerFlow flow = solve_power_flow(Feeder(tree.buses), injections);
  if (!flow.converged) {
    throw InputError(
        source.where,
        "the circuit has no power flow at its stated load; check basekv, the units of lengths and the loads");
  }
  return flow;
}

/// The factor on a regulator's output that brings its relay to the middle of its band, once the regulators above it
/// have multiplied the voltages by `gain`.
double wanted_factor(const Tree& tree, const PowerFlow& flow, BusIndex bus, const Element& control, bool is_delta,
                     double gain) {
  using std::numbers::sqrt3;
  const double ratio = control.positive("ptratio", 60), target_v = control.positive("vreg", 120);
  const auto phase_volts = [&](BusIndex at) {
    return gain * flow.buses[at].v_pu * tree.sites[at].base_kv * kKiloPerMega / sqrt3;
  };
  const double connection = is_delta ? sqrt3 : 1;
  if (const Setting* remote = control.last("bus")) {
    const auto found = tree.positions.find(lower_case(terminal_of(*remote).bus));
    if (found == tree.positions.end()) remote->fail("is not a bus of the circuit");
    return target_v * control.positive("remoteptratio", ratio) / (connection * phase_volts(found->second));
  }
  int phases = 0;
  for (const Member& member : tree.sites[bus].members)
    phases += member.transformer ? member.transformer->phases : member.conductors.phases;
  const Power power = flow.buses[bus].inflow;
  const Complex amperes = Complex(power.p_mw, -power.q_mvar) * 1e6 / (std::min(phases, 3) * phase_volts(bus));
  const Complex drop_v =
      Complex(control.number("r", 0), control.number("x", 0)) * amperes / control.positive("ctprim", 300);
  const double output_v = connection * phase_volts(bus) / ratio;
  return 1 + (target_v - std::abs(output_v - drop_v)) / output_v;
}

/// From the source down, so that each regulator allows for the moves of those above it.
void move_taps(Tree& tree, const PowerFlow& flow) {
  std::vector<double> gains(tree.buses.size(), 1);
  for (BusIndex bus = 2; bus < tree.buses.size(); ++bus) {
    gains[bus] = gains[tree.buses[bus].parent];
    std::vector<Member>& members = tree.sites[bus].members;
    const auto ratio = [](const Transformer& unit) { return unit.windings[1].tap / unit.windings[0].tap; };
    // The balanced bus has the bank's mean voltage, and each unit's own is higher or lower by its tap.
    double ratio_sum = 0, units = 0;
    for (const Member& member : members) {
      if (!member.transformer) continue;
      ratio_sum += ratio(*member.transformer);
      ++units;
    }
    for (Member& member : members) {
      if (!member.regulator || !member.transformer) continue;
      Transformer& unit = *member.transformer;
      const double factor = wanted_factor(tree, flow, bus, *member.regulator->control, unit.windings[1].is_delta,
                                          gains[bus] * ratio(unit) * units / ratio_sum);
      Winding& winding = unit.windings[member.regulator->tap_winding];
      const double wanted = member.regulator->tap_winding == 1 ? winding.tap * factor : winding.tap / factor;
      const double step = (winding.max_tap - winding.min_tap) / winding.tap_steps;
      winding.tap = std::clamp(1 + step * std::round((wanted - 1) / step), winding.min_tap, winding.max_tap);
    }
    const Line line = tree.line_to(bus);
    gains[bus] *= std::sqrt(line.parent_scale / tree.buses[bus].line.parent_scale);
    tree.buses[bus].line = line;
  }
}

std::vector<std::string> regulator_taps(const Tree& tree) {
  std::vector<std::string> taps;
  for (const Site& site : tree.sites) {
    for (const Member& member : site.members) {
      if (!member.regulator || !member.transformer) continue;
      taps.push_back(fmt::format("{} {:.6g}", member.element->name,
                                 member.transformer->windings[member.regulator->tap_winding].tap));
    }
  }
  return taps;
}

/// For each bus, the one that stands for it: itself, or the primary bus of its service transformer. A substation
/// transformer, or one that feeds all the load, is the head of a low-voltage feeder and stays.
std::vector<BusIndex> hosts_of(const Tree& tree) {
  const auto size = static_cast<BusIndex>(tree.buses.size());
  std::vector<int> loads_below(size);
  for (BusIndex bus = size - 1; bus > 0; --bus) {
    if (tree.buses[bus].load != Power{}) ++loads_below[bus];
    loads_below[tree.buses[bus].parent] += loads_below[bus];
  }
  std::vector<BusIndex> hosts{0, 1};
  for (BusIndex bus = 2; bus < size; ++bus) {
    const BusIndex parent = tree.buses[bus].parent;
    const Site& site = tree.sites[bus];
    const std::optional<Transformer>& transformer = site.members[0].transformer;
    const bool is_service = transformer && !transformer->is_substation && site.base_kv < kLowVoltageKv &&
                            tree.sites[parent].base_kv >= kLowVoltageKv && loads_below[bus] < loads_below[0];
    hosts.push_back(is_service || hosts[parent] != parent ? hosts[parent] : bus);
  }
  return hosts;
}

/// Moves load and generation to the hosts, and adds there a shunt that draws the rest of the base-case flow.
void lump(Tree& tree, const std::vector<BusIndex>& hosts, const PowerFlow& flow, std::vector<std::string>& notes) {
  int transformers = 0, buses = 0;
  double loss_mw = 0;
  for (BusIndex index = 2; index < hosts.size(); ++index) {
    if (hosts[index] == index) continue;
    const Bus& bus = tree.buses[index];
    Bus& host = tree.buses[hosts[index]];
    host.load += bus.load;
    host.generation += bus.generation;
    Power rest = bus.generation - bus.load;
    if (bus.parent == hosts[index]) {
      rest += flow.buses[index].inflow;
      ++transformers;
    }
    const double v = std::pow(flow.buses[hosts[index]].v_pu, 2);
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

}  // namespace

FeederFile to_feeder(const Circuit& circuit) {
  const Element& source = circuit.elements[circuit.positions.at("vsource.source")];
  Tree tree = build_tree(circuit);
  FeederFile result;
  result.included = circuit.included;
  result.notes.emplace_back(
      "read as a balanced equivalent: lines are transposed, and each bus's phases share its power equally");
  if (!regulator_taps(tree).empty()) {
    for (const double loading : kLoadingByRound) move_taps(tree, base_case(tree, loading, source));
    std::vector<std::string> taps = regulator_taps(tree);
    if (taps.size() > kMostListedTaps) {
      taps.resize(kMostListedTaps);
      taps.emplace_back("...");
    }
    result.notes.push_back(fmt::format("regulators are fixed at the taps that meet their targets in the base case: {}",
                                       fmt::join(taps, ", ")));
  }
  const PowerFlow flow = base_case(tree, 1, source);
  const std::vector<BusIndex> hosts = hosts_of(tree);
  lump(tree, hosts, flow, result.notes);

  std::vector<Bus> buses;
  std::vector<BusIndex> positions(hosts.size(), kNoBus);
  for (BusIndex index = 1; index < hosts.size(); ++index) {
    if (hosts[index] != index) continue;
    positions[index] = static_cast<BusIndex>(buses.size());
    Bus& bus = buses.emplace_back(tree.buses[index]);
    bus.parent = positions[bus.parent];
    const auto point = circuit.coordinates.find(lower_case(bus.name));
    result.coordinates.push_back(point != circuit.coordinates.end() ? std::optional(point->second) : std::nullopt);
  }
  if (circuit.coordinates.empty()) result.coordinates.clear();
  const auto unplaced =
      std::count_if(result.coordinates.begin(), result.coordinates.end(), [](const auto& point) { return !point; });
  if (unplaced > 0) tree.remarks.insert(fmt::format("no coordinates for {} of the buses", unplaced));
  buses[0].line = {};
  buses[0].v_set_pu = flow.buses[1].v_pu;
  result.notes.push_back(fmt::format("bus {} is held at {:.5f} pu, its base-case voltage behind the source's impedance",
                                     in_quotes(buses[0].name), buses[0].v_set_pu));
  result.feeder = Feeder(std::move(buses));
  result.devices = tree.devices;
  for (FeederDevice& device : result.devices) device.bus = positions[hosts[device.bus]];

  tree.remarks.insert(circuit.remarks.begin(), circuit.remarks.end());
  if (circuit.ignored.contains("capcontrol")) tree.remarks.insert("capacitors stay as the file switches them");
  if (!tree.remarks.empty()) result.notes.push_back(fmt::format("{}", fmt::join(tree.remarks, "; ")));
  if (!circuit.ignored.empty()) result.notes.push_back(fmt::format("not used: {}", fmt::join(circuit.ignored, ", ")));
  return result;
}

}  // namespace feedermarket::opendss
