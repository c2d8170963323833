#include "grid/formats/opendss/feeder.hpp"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include "grid/formats/opendss/converters.hpp"
#include "grid/formats/opendss/injections.hpp"
#include "grid/formats/opendss/inverters.hpp"
#include "grid/formats/opendss/passives.hpp"
#include "grid/formats/opendss/shapes.hpp"
#include "grid/formats/opendss/snapshot.hpp"
#include "grid/power_flow/tree/tree.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {

namespace {

ShapeName name_of(const Parameter* shape) {
  return shape != nullptr ? ShapeName{lower_case(shape->value), shape->where} : ShapeName{};
}

Power in_mega(Complex kva) { return {kva.real() / kKiloPerMega, kva.imag() / kKiloPerMega}; }

/// Without its bus and its part.
FeederUnit unit_of(const Element& element, const Circuit& circuit, double live_share) {
  const auto& converter = element.as<Converter>();
  FeederUnit unit{.generates = element.kind == "generator",
                  .shape = name_of(converter.is_fixed() ? nullptr : converter.shape()),
                  .live_share = live_share,
                  .is_fixed = converter.is_fixed()};
  const int model = converter.model;
  if (unit.generates) {
    unit.power = unit.at_multiplier_1 = -live_share * in_mega(converter.drawn_kva(circuit));
    unit.has_fixed_kvar = model >= 3 && model <= 5;
  } else {
    const auto& load = element.as<LoadDefinition>();
    unit.power = live_share * in_mega(load.drawn_kva(circuit));
    unit.at_multiplier_1 = live_share * in_mega(load.yearly_kva(circuit));
    unit.actual_kvar_per_kw = load.actual_kvar_per_kw();
    unit.has_fixed_kvar = model == 6 || model == 7;
  }
  return unit;
}

std::vector<std::pair<double, double>> points_of(const phases::Curve& curve, double scale) {
  std::vector<std::pair<double, double>> points;
  points.reserve(curve.x.size());
  for (std::size_t k = 0; k < curve.x.size(); ++k) points.emplace_back(curve.x[k], scale * curve.y[k]);
  return points;
}

void add_inverter_controls(const phases::Circuit& circuit, FeederDevice& device) {
  for (const phases::VoltVarControl& control : circuit.volt_var_controls) {
    if (control.device != device.part) continue;
    device.volt_var = points_of(control.curve, control.of_rating ? control.most_var / control.rating_va : 1);
    device.vars_follow_headroom = !control.of_rating;
    device.watts_first = control.watts_first;
    device.most_mvar = control.most_var / 1e6;
  }
  for (const phases::VoltWattControl& control : circuit.volt_watt_controls) {
    if (control.device == device.part && device.rating_mw > 0)
      device.volt_watt = points_of(control.curve, control.base_w / 1e6 / device.rating_mw);
  }
}

void add_shapes_and_output_of_pv(const Element& element, double live_share, FeederDevice& device) {
  const auto system = std::static_pointer_cast<const PvDefinition>(element.definition);
  device.shape = name_of(system->shape());
  device.temperature_shape = name_of(system->temperature_shape());
  device.output_mw = [system, live_share](const std::vector<double>& sun, const std::vector<double>& celsius) {
    std::vector<double> output = system->output_kw(sun, celsius);
    for (double& value : output) value *= live_share / kKiloPerMega;
    return output;
  };
}

/// The loads, generators and stores that the source does not reach.
struct LeftOut {
  int count = 0;
  double load_w = 0;
  std::string first;

  void add(const phases::Device& device, const std::string& bus) {
    if (count++ == 0) first = fmt::format("{} at bus {}", device.name, in_quotes(bus));
    if (device.kind == phases::Device::Kind::kLoad) load_w += device.drawn_va.real();
  }
  std::string note() const {
    return fmt::format("the source does not reach {}{}, so {:.1f} kW of load is left out", first,
                       count > 1 ? fmt::format(" and {} more", count - 1) : "", load_w / 1000);
  }
};

/// A note that says how a run can follow the elements' shapes. Their properties are taken out of `ignored`.
std::string note_on_shapes(const FeederFile& file, std::set<std::string>& ignored) {
  std::size_t shaped = 0;
  for (const FeederUnit& unit : file.units) shaped += unit.shape.name.empty() ? 0 : 1;
  for (const FeederDevice& device : file.devices)
    shaped += device.shape.name.empty() && device.temperature_shape.name.empty() ? 0 : 1;
  if (shaped == 0) return {};
  for (const std::string kind : {"load", "generator", "pvsystem"}) {
    for (const char* property : {" yearly", " daily", " tyearly", " tdaily"}) ignored.erase(kind + property);
  }
  ignored.erase("loadshape");
  ignored.erase("tshape");
  return fmt::format(
      "the feeder file gives {} of its loads, generators and PV systems a shape; a run follows each one's own only "
      "with profiles.from_feeder: true",
      shaped);
}

void take_device(const Element& element, std::size_t part, const Circuit& circuit, Reading& reading) {
  const phases::Tree& tree = *reading.file.tree;
  const phases::Device& device = tree.circuit.devices[part];
  const BusIndex index = tree.positions[device.bus];
  if (index == kNoBus) {
    element.fail("is at bus " + in_quotes(tree.circuit.buses[device.bus].name) +
                 ", which no line in service joins to the source; connect it or set enabled=no");
  }
  const double share = static_cast<double>(tree.live_legs(device).size()) / static_cast<double>(device.legs.size());
  if (share < 1) reading.remarks.insert("what is connected to a phase without voltage draws nothing there");
  Bus& bus = reading.buses[index];
  const Power injection{-share * device.drawn_va.real() / 1e6, -share * device.drawn_va.imag() / 1e6};
  if (element.kind == "load" || element.kind == "generator") {
    FeederUnit& unit = reading.file.units.emplace_back(unit_of(element, circuit, share));
    unit.bus = index;
    unit.part = part;
  }
  if (element.kind == "load") {
    bus.load += share * read_load(element, circuit, reading.remarks);
    return;
  }
  bus.generation += injection;
  if (element.kind == "generator" || share == 0) return;
  FeederDevice& traded = reading.file.devices.emplace_back(
      element.kind == "storage" ? read_storage(element, reading.remarks) : read_pv(element, circuit));
  traded.bus = index;
  traded.output = injection;
  traded.part = part;
  add_inverter_controls(reading.file.tree->circuit, traded);
  if (element.kind == "pvsystem") add_shapes_and_output_of_pv(element, share, traded);
}

std::function<FeederShape(const std::string&, const Location&)> shapes_of(const Circuit& circuit,
                                                                          const std::string& kind) {
  auto shapes = std::make_shared<Circuit>();
  shapes->load = circuit.load;
  for (const Element& element : circuit.elements) {
    if (element.kind != kind) continue;
    shapes->positions[kind + "." + lower_case(element.name)] = shapes->elements.size();
    shapes->elements.push_back(element);
  }
  return [shapes, kind](const std::string& name, const Location& where) {
    using Course = FeederShape::Course;
    const Element& element = shapes->named(kind, {"", name, where});
    Shape shape = read_shape(element, *shapes);
    const Setting* interpolation = element.last("interpolation");
    const bool holds = interpolation != nullptr && interpolation->initial() == 'e';
    const Course course = shape.interval_h > 0 ? Course::kLaterValue
                          : holds              ? Course::kEarlierValue
                                               : Course::kStraight;
    if (!shape.q.empty() && shape.q.size() != shape.p.size()) element.fail("needs as many values in qmult as in mult");
    if (shape.interval_h > 0) shape.hours.clear();
    while (shape.hours.size() < shape.p.size())
      shape.hours.push_back(shape.interval_h * static_cast<double>(shape.hours.size() + 1));
    return FeederShape{std::move(shape.hours), std::move(shape.p), course, std::move(shape.q), is_actual(element)};
  };
}

/// A switch is a line with `switch=yes`, or one that a switch control, a recloser or a relay operates.
void find_switches(const Circuit& circuit, Reading& reading) {
  std::set<std::string> operated;
  for (const Element& element : circuit.elements) {
    if (element.kind != "swtcontrol" && element.kind != "recloser" && element.kind != "relay") continue;
    const Setting* object = std::max(element.last("monitoredobj"), element.last("switchedobj"));
    if (object != nullptr) operated.insert(lower_case(object->value));
  }
  const auto add_if_switch = [&](BusIndex from, BusIndex to, const std::vector<std::size_t>& parallel) {
    const auto is_switch = [&](std::size_t k) {
      const Element& element = *reading.branches[k];
      return element.kind == "line" && (element.yes("switch") || operated.contains("line." + lower_case(element.name)));
    };
    if (std::all_of(parallel.begin(), parallel.end(), is_switch)) reading.file.switches.emplace_back(from, to);
  };
  const phases::Tree& tree = *reading.file.tree;
  for (BusIndex bus = 1; bus < tree.buses().size(); ++bus)
    add_if_switch(tree.buses()[bus].parent, bus, tree.buses()[bus].link);
  for (const phases::Tie& tie : tree.ties) add_if_switch(tie.from, tie.to, tie.branches);
}

}  // namespace

Reading read_circuit(const Circuit& circuit, Unreached unreached) {
  const Element& source = circuit.elements[circuit.positions.at("vsource.source")];
  if (circuit.v_min_pu >= circuit.v_max_pu) source.fail("has normvminpu at or above normvmaxpu");
  Snapshot snapshot = take_snapshot(circuit);
  Reading reading;
  reading.file.tree =
      std::make_shared<phases::Tree>(phases::spanning_tree(snapshot.flow, std::move(snapshot.idle_volts)));
  const phases::Tree& tree = *reading.file.tree;
  const phases::Branch& supply = tree.circuit.branches[tree.circuit.sources.front().branch];
  const auto middle = supply.nodes.begin() + static_cast<std::ptrdiff_t>(supply.conductors());
  if (tree.phases(0).size() == 0 ||
      std::any_of(middle, supply.nodes.end(), [](phases::Node node) { return node != 0; }))
    source.fail("must stand between the phases of its bus and the ground");
  reading.buses = phases::balanced_buses(tree);
  for (Bus& bus : reading.buses) {
    bus.v_min_pu = circuit.v_min_pu;
    bus.v_max_pu = circuit.v_max_pu;
  }
  reading.branches.resize(tree.circuit.branches.size());
  LeftOut left_out;
  for (std::size_t k = 0; k < circuit.elements.size(); ++k) {
    const Element& element = circuit.elements[k];
    const std::optional<std::size_t> part = snapshot.assembly.parts[k];
    if (!part) continue;
    if (element.kind == "vsource" && &element != &source)
      element.fail("is a second source, which only powerflow --model three-phase supports");
    if (dynamic_cast<const Converter*>(element.definition.get()) == nullptr) {
      reading.branches[*part] = &element;
      continue;
    }
    const phases::Device& device = tree.circuit.devices[*part];
    if (unreached == Unreached::kLeaveOut && tree.positions[device.bus] == kNoBus) {
      left_out.add(device, tree.circuit.buses[device.bus].name);
    } else {
      take_device(element, *part, circuit, reading);
    }
  }
  if (left_out.count > 0) reading.file.notes.push_back(left_out.note());
  for (const auto& [jumper, transformer] : tree.jumpers) reading.branches[jumper] = reading.branches[transformer];
  find_switches(circuit, reading);
  if (const std::size_t dead = tree.circuit.buses.size() - tree.buses().size(); dead > 0)
    reading.remarks.insert(fmt::format("{} buses {}that the source does not reach are left out", dead,
                                       left_out.count == 0 ? "without load " : ""));
  if (!snapshot.hunting.empty())
    reading.remarks.insert(snapshot.hunting.front() + " hunts, and is taken where it stopped");
  reading.unsupported = std::move(snapshot.assembly.unsupported);
  reading.import = {snapshot.flow.import_va().real() / 1e6, snapshot.flow.import_va().imag() / 1e6};
  reading.file.included = circuit.included;
  reading.file.shape = shapes_of(circuit, "loadshape");
  reading.file.temperature_shape = shapes_of(circuit, "tshape");
  reading.file.data_files = circuit.data_files;
  return reading;
}

FeederFile Reading::finish(std::vector<Bus> kept, const Circuit& circuit) {
  for (std::size_t k = 0; k < kept.size() && !circuit.coordinates.empty(); ++k) {
    const auto point = circuit.coordinates.find(lower_case(kept[k].name));
    file.coordinates.push_back(point != circuit.coordinates.end() ? std::optional(point->second) : std::nullopt);
  }
  const auto unplaced =
      std::count_if(file.coordinates.begin(), file.coordinates.end(), [](const auto& point) { return !point; });
  if (unplaced > 0) remarks.insert(fmt::format("no coordinates for {} of the buses", unplaced));
  kept[0].line = {};
  file.feeder = Feeder(std::move(kept));
  remarks.insert(circuit.remarks.begin(), circuit.remarks.end());
  if (!remarks.empty()) file.notes.push_back(fmt::format("{}", fmt::join(remarks, "; ")));
  std::set<std::string> ignored = circuit.ignored;
  file.note_on_shapes = note_on_shapes(file, ignored);
  if (!file.note_on_shapes.empty()) file.notes.push_back(file.note_on_shapes);
  if (!ignored.empty()) file.notes.push_back(fmt::format("not used: {}", fmt::join(ignored, ", ")));
  return std::move(file);
}

FeederFile to_phased_feeder(const Circuit& circuit, Unreached unreached) {
  Reading reading = read_circuit(circuit, unreached);
  if (!reading.unsupported.empty()) throw InputError(reading.unsupported.front());
  reading.remarks.erase("voltage-dependent loads draw their rated power");
  const phases::Tree& tree = *reading.file.tree;
  for (const phases::Conductor& node : phases::conductors_of(tree, 0))
    reading.buses[0].v_set_pu += node.phase != 0 ? std::abs(node.start) / tree.phases(0).size() : 0;
  return reading.finish(std::move(reading.buses), circuit);
}

}  // namespace feedermarket::opendss
