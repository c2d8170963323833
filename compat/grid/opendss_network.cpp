#include "compat/grid/opendss_network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "grid/formats/opendss/injections.hpp"
#include "grid/topology/radial.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {
namespace {

/// A listed voltage base further than this from a bus's nominal voltage belongs to another level.
constexpr double kBaseTolerance = 0.15;

struct Segment {
  const Element* element = nullptr;
  Terminal from, to;
  Conductors conductors;
  std::optional<Transformer> transformer;
};

bool joins_two_buses(const Element& element) {
  return element.last("bus2") != nullptr &&
         lower_case(terminal_of(element, "bus1").bus) != lower_case(terminal_of(element, "bus2").bus);
}

class Builder {
 public:
  explicit Builder(const Circuit& circuit)
      : circuit_(circuit), source_(circuit.elements[circuit.positions.at("vsource.source")]) {}

  Tree build() {
    if (!source_.in_service()) source_.fail("is out of service");
    if (source_.number("phases", 3) != 3) source_.fail("must have three phases");
    if (circuit_.v_min_pu >= circuit_.v_max_pu) source_.fail("has normvminpu at or above normvmaxpu");
    for (const Element& element : circuit_.elements) {
      if (element.in_service()) collect_branch(element);
    }
    hang_from_source();
    for (BusIndex bus = 2; bus < tree_.buses.size(); ++bus) connect(bus);
    for (const Element& element : circuit_.elements) {
      if (element.in_service()) attach(element);
    }
    for (BusIndex bus = 2; bus < tree_.buses.size(); ++bus) tree_.buses[bus].line = tree_.line_to(bus);
    return std::move(tree_);
  }

 private:
  void collect_branch(const Element& element) {
    Segment branch;
    branch.element = &element;
    if (element.kind == "transformer") {
      const Transformer& transformer = branch.transformer.emplace(read_transformer(element));
      branch.from = transformer.windings[0].terminal;
      branch.to = transformer.windings[1].terminal;
    } else if (element.kind == "line" || (element.kind == "reactor" && joins_two_buses(element))) {
      branch.from = terminal_of(element, "bus1");
      branch.to = terminal_of(element, "bus2");
      branch.conductors = (element.kind == "line" ? read_line : read_reactor)(element, circuit_.frequency_hz);
      if (balance(branch.conductors, branch.from, false).phases == 0) {
        tree_.remarks.insert("elements in the neutral alone are left out");
        return;
      }
    } else {
      return;
    }
    const std::string from = lower_case(branch.from.bus), to = lower_case(branch.to.bus);
    if (from == to) element.fail("joins bus " + in_quotes(branch.from.bus) + " to itself");
    spellings_.emplace(from, branch.from.bus);
    spellings_.emplace(to, branch.to.bus);
    std::vector<Segment>& parallel = branches_[std::minmax(from, to)];
    if (parallel.empty()) {
      neighbours_[from].push_back(to);
      neighbours_[to].push_back(from);
      pairs_.emplace_back(from, to);
    }
    parallel.push_back(std::move(branch));
  }

  /// The part of the circuit that the source reaches.
  Network live_network(const std::string& source_bus) {
    std::vector<std::string> order{lower_case(source_bus)};
    std::map<std::string, std::size_t> nodes{{order[0], 0}};
    spellings_[order[0]] = source_bus;
    Network network;
    for (std::size_t next = 0; next < order.size(); ++next) {
      Network::Node& node = network.nodes.emplace_back();
      node.bus.name = spellings_[order[next]];
      node.is_substation = next == 0;
      node.bus.v_set_pu = next == 0 ? 1 : 0;
      for (const std::string& neighbour : neighbours_[order[next]]) {
        if (nodes.emplace(neighbour, order.size()).second) order.push_back(neighbour);
      }
    }
    for (const auto& [from, to] : pairs_) {
      if (!nodes.contains(from)) continue;
      network.edges.push_back({nodes[from], nodes[to], {}, branches_[std::minmax(from, to)][0].element->where});
    }
    if (const std::size_t dead = spellings_.size() - order.size(); dead > 0) {
      tree_.remarks.insert(fmt::format("{} buses without load that the source does not reach are left out", dead));
    }
    return network;
  }

  void hang_from_source() {
    const Feeder radial =
        radial_feeder(live_network(source_.last("bus1") != nullptr ? terminal_of(source_, "bus1").bus : "sourcebus"));
    const double kv = source_.positive("basekv", 115), base_kv = listed_base(kv);
    tree_.buses.resize(1);
    tree_.buses[0].name = ".";  // no bus of a script has a dot in its name
    tree_.buses[0].v_set_pu = source_.positive("pu", 1) * kv / base_kv;
    for (Bus bus : radial.buses()) {
      bus.parent = bus.parent == kNoBus ? 0 : bus.parent + 1;
      bus.v_set_pu = 0;
      bus.v_min_pu = circuit_.v_min_pu;
      bus.v_max_pu = circuit_.v_max_pu;
      tree_.positions[lower_case(bus.name)] = static_cast<BusIndex>(tree_.buses.size());
      tree_.buses.push_back(std::move(bus));
    }
    tree_.sites.resize(tree_.buses.size());
    tree_.sites[0].base_kv = tree_.sites[1].base_kv = base_kv;
    const Complex impedance_pu = source_impedance_ohm(source_) / (base_kv * base_kv);
    tree_.buses[1].line = {impedance_pu.real(), impedance_pu.imag()};
  }

  double listed_base(double kv) const {
    double best_kv = kv, least = kBaseTolerance;
    for (const double base_kv : circuit_.voltage_bases_kv) {
      if (base_kv <= 0 || std::abs(1 - kv / base_kv) >= least) continue;
      least = std::abs(1 - kv / base_kv);
      best_kv = base_kv;
    }
    return best_kv;
  }

  void connect(BusIndex index) {
    Bus &bus = tree_.buses[index], &parent = tree_.buses[bus.parent];
    Site& site = tree_.sites[index];
    const Site& above = tree_.sites[bus.parent];
    site.base_kv = above.base_kv;
    site.is_split_phase = above.is_split_phase;
    const std::string key = lower_case(bus.name), parent_key = lower_case(parent.name);
    for (const Segment& branch : branches_[std::minmax(key, parent_key)]) {
      Member& member = site.members.emplace_back();
      member.element = branch.element;
      if (!branch.transformer) {
        member.conductors = balance(branch.conductors, branch.from, site.is_split_phase);
        const double half_pu = member.conductors.susceptance_s * above.base_kv * above.base_kv / 2;
        bus.shunt_b_pu += half_pu;
        parent.shunt_b_pu += half_pu;
        continue;
      }
      Transformer& transformer = member.transformer.emplace(*branch.transformer);
      std::array<Winding, 2>& windings = transformer.windings;
      if (lower_case(branch.from.bus) == key) std::swap(windings[0], windings[1]);
      site.base_kv = listed_base(above.base_kv * windings[1].kv / windings[0].kv);
      site.is_split_phase = transformer.is_centre_tapped;
      bus.shunt_g_pu += transformer.no_load.p_mw;
      bus.shunt_b_pu -= transformer.no_load.q_mvar;
    }
  }

  BusIndex bus_of(const Element& element) const {
    const std::string name = terminal_of(element, "bus1").bus;
    const auto found = tree_.positions.find(lower_case(name));
    if (found == tree_.positions.end()) {
      element.fail("is at bus " + in_quotes(name) +
                   ", which no line in service joins to the source; connect it or set enabled=no");
    }
    return found->second;
  }

  void attach(const Element& element) {
    const std::string& kind = element.kind;
    if (kind == "vsource" && &element != &source_) element.fail("is a second source, which is not supported");
    if (kind == "load") tree_.buses[bus_of(element)].load += read_load(element, circuit_, tree_.remarks);
    if (kind == "generator") tree_.buses[bus_of(element)].generation += read_generator(element, circuit_);
    if (kind == "regcontrol") attach_regulator(element);
    if (kind == "capacitor" || (kind == "reactor" && !joins_two_buses(element))) attach_shunt(element);
    if (kind == "pvsystem" || kind == "storage") {
      FeederDevice device = kind == "storage" ? read_storage(element, tree_.remarks) : read_pv(element, circuit_);
      device.bus = bus_of(element);
      tree_.buses[device.bus].generation += device.output;
      tree_.devices.push_back(device);
    }
  }

  void attach_shunt(const Element& element) {
    if (joins_two_buses(element))
      element.fail("is a series capacitor, which is not supported; use a reactor with negative x");
    const BusIndex index = bus_of(element);
    Bus& bus = tree_.buses[index];
    const double base_kv = tree_.sites[index].base_kv;
    if (element.kind == "capacitor") {
      bus.shunt_b_pu += capacitor_mvar(element) * std::pow(base_kv / rated_kv(element), 2);
      return;
    }
    const Balanced coil = balance(read_reactor(element, circuit_.frequency_hz), terminal_of(element, "bus1"), false);
    if (coil.phases == 0) {
      tree_.remarks.insert("elements in the neutral alone are left out");
      return;
    }
    const Setting* connection = element.last("conn");
    if (connection != nullptr && connection->initial() == 'd')
      connection->fail("is not supported; give the reactor's wye equivalent");
    const Complex admittance_pu = base_kv * base_kv / coil.impedance_ohm;
    bus.shunt_g_pu += admittance_pu.real();
    bus.shunt_b_pu += admittance_pu.imag();
  }

  void attach_regulator(const Element& control) {
    const Setting* name = control.last("transformer");
    if (name == nullptr) control.fail("names no transformer");
    const Element& element = circuit_.elements[circuit_.position("transformer", *name)];
    if (!element.in_service()) return;
    const std::array<Winding, 2> written = read_transformer(element).windings;
    const auto first = tree_.positions.find(lower_case(written[0].terminal.bus));
    if (first == tree_.positions.end()) return;
    const BusIndex second = tree_.positions.at(lower_case(written[1].terminal.bus));
    const int far_winding = second > first->second ? 2 : 1, watched = control.integer("winding", 1, 1, 2);
    const std::size_t side = control.integer("tapwinding", watched, 1, 2) == far_winding ? 1 : 0;
    for (Member& member : tree_.sites[std::max(first->second, second)].members) {
      if (member.element != &element || !member.transformer) continue;
      Winding& winding = member.transformer->windings[side];
      if (control.last("tapnum") != nullptr) {
        winding.tap = 1 + control.number("tapnum", 0) * (winding.max_tap - winding.min_tap) / winding.tap_steps;
        winding.has_stated_tap = true;
        if (winding.tap <= 0) control.fail("has a tapnum beyond its range");
      }
      // Exported scripts write a tap of 1 for every winding, which fixes nothing while the control is on.
      const bool is_stated = winding.has_stated_tap && (winding.tap != 1 || circuit_.controls_off);
      if (is_stated || control.number("maxtapchange", 16) == 0 ||
          (circuit_.controls_off && !circuit_.controls_have_acted)) {
        tree_.remarks.insert("regulators that the file fixes or gives a tap keep that tap");
        return;
      }
      if (watched != far_winding) control.fail("watches the winding on the source's side; set winding, or state a tap");
      member.regulator = Regulator{&control, side};
    }
  }

  const Circuit& circuit_;
  const Element& source_;
  Tree tree_;
  // Buses go by their names in lower case.
  std::map<std::pair<std::string, std::string>, std::vector<Segment>> branches_;
  std::vector<std::pair<std::string, std::string>> pairs_;
  std::map<std::string, std::vector<std::string>> neighbours_;
  std::map<std::string, std::string> spellings_;
};

}  // namespace

Line Tree::line_to(BusIndex bus) const {
  const Site& site = sites[bus];
  const double parent_kv = sites[buses[bus].parent].base_kv;
  // The jumper beside an open-delta bank is no unregulated phase.
  const bool has_delta = std::any_of(site.members.begin(), site.members.end(), [](const Member& member) {
    return member.transformer && member.transformer->windings[1].is_delta;
  });
  Complex admittance;
  bool is_short = false;
  double ratio_sum = 0, phases = 0;
  for (const Member& member : site.members) {
    Complex impedance = member.conductors.impedance_ohm / (site.base_kv * site.base_kv);
    double ratio = 1, weight = has_delta ? 0 : member.conductors.phases;
    if (member.transformer) {
      const auto& [near, far] = member.transformer->windings;
      const double far_pu = far.kv * far.tap / site.base_kv;
      ratio = far_pu * parent_kv / (near.kv * near.tap);
      impedance = member.transformer->impedance_pu * far_pu * far_pu;
      weight = member.transformer->phases;
    }
    is_short = is_short || impedance == 0.0;
    if (!is_short) admittance += 1.0 / impedance;
    ratio_sum += weight * ratio;
    phases += weight;
  }
  const Complex impedance = is_short ? 0.0 : 1.0 / admittance;
  const Line line{impedance.real(), impedance.imag(), std::pow(ratio_sum / phases, 2)};
  if (!std::isfinite(line.r_pu + line.x_pu + line.parent_scale) || line.parent_scale <= 0) {
    site.members[0].element->fail("has an impedance or a ratio that is out of range");
  }
  return line;
}

Tree build_tree(const Circuit& circuit) { return Builder(circuit).build(); }

}  // namespace feedermarket::opendss
