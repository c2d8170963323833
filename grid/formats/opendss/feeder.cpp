#include "grid/formats/opendss/feeder.hpp"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include "grid/formats/opendss/converters.hpp"
#include "grid/formats/opendss/injections.hpp"
#include "grid/formats/opendss/passives.hpp"
#include "grid/formats/opendss/shapes.hpp"
#include "grid/formats/opendss/snapshot.hpp"
#include "grid/power_flow/tree/tree.hpp"
#include "support/text.hpp"

namespace feedermarket::opendss {

namespace {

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
}

std::function<FeederShape(const std::string&, const Location&)> shapes_of(const Circuit& circuit) {
  auto shapes = std::make_shared<Circuit>();
  shapes->load = circuit.load;
  for (const Element& element : circuit.elements) {
    if (element.kind != "loadshape") continue;
    shapes->positions["loadshape." + lower_case(element.name)] = shapes->elements.size();
    shapes->elements.push_back(element);
  }
  return [shapes](const std::string& name, const Location& where) {
    Shape shape = read_shape(shapes->named("loadshape", {"", name, where}), *shapes);
    if (shape.interval_h > 0) shape.hours.clear();
    while (shape.hours.size() < shape.p.size())
      shape.hours.push_back(shape.interval_h * static_cast<double>(shape.hours.size() + 1));
    return FeederShape{std::move(shape.hours), std::move(shape.p)};
  };
}

}  // namespace

Reading read_circuit(const Circuit& circuit) {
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
  for (std::size_t k = 0; k < circuit.elements.size(); ++k) {
    const Element& element = circuit.elements[k];
    const std::optional<std::size_t> part = snapshot.assembly.parts[k];
    if (!part) continue;
    if (element.kind == "vsource" && &element != &source)
      element.fail("is a second source, which only powerflow --model three-phase supports");
    if (dynamic_cast<const Converter*>(element.definition.get()) != nullptr) {
      take_device(element, *part, circuit, reading);
    } else {
      reading.branches[*part] = &element;
    }
  }
  for (const auto& [jumper, transformer] : tree.jumpers) reading.branches[jumper] = reading.branches[transformer];
  if (const std::size_t dead = tree.circuit.buses.size() - tree.buses().size(); dead > 0)
    reading.remarks.insert(fmt::format("{} buses without load that the source does not reach are left out", dead));
  if (!snapshot.hunting.empty())
    reading.remarks.insert(snapshot.hunting.front() + " hunts, and is taken where it stopped");
  reading.unsupported = std::move(snapshot.assembly.unsupported);
  reading.import = {snapshot.flow.import_va().real() / 1e6, snapshot.flow.import_va().imag() / 1e6};
  reading.file.included = circuit.included;
  reading.file.shape = shapes_of(circuit);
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
  if (!circuit.ignored.empty()) file.notes.push_back(fmt::format("not used: {}", fmt::join(circuit.ignored, ", ")));
  return std::move(file);
}

FeederFile to_phased_feeder(const Circuit& circuit) {
  Reading reading = read_circuit(circuit);
  if (!reading.unsupported.empty()) throw InputError(reading.unsupported.front());
  reading.remarks.erase("voltage-dependent loads draw their rated power");
  const phases::Tree& tree = *reading.file.tree;
  for (const phases::Conductor& node : phases::conductors_of(tree, 0))
    reading.buses[0].v_set_pu += node.phase != 0 ? std::abs(node.start) / tree.phases(0).size() : 0;
  return reading.finish(std::move(reading.buses), circuit);
}

}  // namespace feedermarket::opendss
