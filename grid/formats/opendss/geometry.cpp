#include "grid/formats/opendss/geometry.hpp"
#include <cmath>
#include <numbers>

namespace feedermarket::opendss {
namespace {

/// Of a solid round wire.
constexpr double kGmrPerRadius = 0.7788;

double unit_m(const Setting* unit) { return unit != nullptr && metres_in(*unit) > 0 ? metres_in(*unit) : 1; }

double needed(const Element& element, const char* property) {
  if (element.last(property) == nullptr) element.fail(std::string("needs ") + property);
  return element.positive(property, 0);
}

phases::Screen screen_of(const Element& cable, double radius_unit_m, double gmr_unit_m, double resistance_unit_m) {
  const double outer = needed(cable, "diains") / 2, inner = outer - needed(cable, "inslayer");
  phases::Screen screen{.farad_per_m =
                            2 * std::numbers::pi * 8.854e-12 * cable.positive("epsr", 2.3) / std::log(outer / inner)};
  if (cable.kind == "tsdata") {
    constexpr double kCopperOhmM = 2.3718e-8;
    const double diameter_m = needed(cable, "diashield") * radius_unit_m,
                 layer_m = needed(cable, "tapelayer") * radius_unit_m;
    screen.ohm_per_m =
        0.3183 * kCopperOhmM / (diameter_m * layer_m * std::sqrt(50 / (100 - cable.number("tapelap", 20))));
    screen.gmr_m = screen.radius_m = (diameter_m - layer_m) / 2;
    return screen;
  }
  const double strand = needed(cable, "diastrand"),
               strand_gmr_m = cable.positive("gmrstrand", kGmrPerRadius * strand / 2) * gmr_unit_m;
  screen.strands = cable.integer("k", 2, 2, 1000);
  screen.ohm_per_m = needed(cable, "rstrand") / resistance_unit_m / screen.strands;
  screen.radius_m = (needed(cable, "diacable") - strand) / 2 * radius_unit_m;
  screen.gmr_m = screen.radius_m * std::pow(screen.strands * strand_gmr_m / screen.radius_m, 1.0 / screen.strands);
  return screen;
}

}  // namespace

phases::Wire wire_named(const std::string& kind, const Parameter& name, const Circuit& circuit) {
  const Element& data = circuit.named(kind, name);
  // Each of a pair stands in for the other until that is given.
  std::optional<double> dc, ac, gmr, radius, outer;
  const Setting *gmr_unit = nullptr, *radius_unit = nullptr;
  for (const Setting& setting : data.settings) {
    const std::string& property = setting.name;
    if (property == "rdc") {
      dc = setting.positive();
      ac = ac.value_or(1.02 * *dc);
    }
    if (property == "rac") {
      ac = setting.positive();
      dc = dc.value_or(*ac / 1.02);
    }
    if (property == "gmrac") {
      gmr = setting.positive();
      radius = radius.value_or(*gmr / kGmrPerRadius);
    }
    if (property == "radius" || property == "diam") {
      radius = setting.positive() / (property == "diam" ? 2 : 1);
      gmr = gmr.value_or(kGmrPerRadius * *radius);
      outer = outer.value_or(*radius);
    }
    if (property == "capradius") outer = setting.positive();
    if (property == "gmrunits" || (property == "radunits" && gmr_unit == nullptr)) gmr_unit = &setting;
    if (property == "radunits" || (property == "gmrunits" && radius_unit == nullptr)) radius_unit = &setting;
  }
  if (!dc || !ac || !gmr || !radius) data.fail("needs a resistance, and a radius or a GMR");
  const double per_m = unit_m(data.last("runits"));
  phases::Wire wire{
      0, 0, *dc / per_m, *ac / per_m, *gmr * unit_m(gmr_unit), outer.value_or(*radius) * unit_m(radius_unit)};
  if (kind != "wiredata") wire.screen = screen_of(data, unit_m(radius_unit), unit_m(gmr_unit), per_m);
  return wire;
}

void GeometryDefinition::place(const Element& spacing, const Setting& name) {
  const Setting *x = spacing.last("x"), *h = spacing.last("h"), *units = spacing.last("units");
  if (x == nullptr || h == nullptr) spacing.fail("needs x and h");
  const std::vector<double> xs = x->numbers(), heights = h->numbers();
  if (static_cast<std::size_t>(spacing.integer("nconds", 3, 1, kMostConductors)) != places_.size() ||
      xs.size() < places_.size() || heights.size() < places_.size())
    name.fail("does not have a place for each conductor");
  last_unit_m_ = units != nullptr && units > spacing.last("nconds") ? unit_m(units) : 0.3048;
  for (std::size_t k = 0; k < places_.size(); ++k) places_[k] = {xs[k], heights[k], last_unit_m_, places_[k].wire};
}

void GeometryDefinition::take_spacing(const Setting& name, const Circuit& circuit) {
  const Element& spacing = circuit.named("linespacing", name);
  places_.assign(spacing.integer("nconds", 3, 1, kMostConductors), {});
  phases = spacing.integer("nphases", 3, 1, kMostConductors);
  reduces_ = true;
  place(spacing, name);
}

void GeometryDefinition::take_wires(const Setting& names, const Circuit& circuit) {
  const std::string kind = names.name[0] == 'w' ? "wiredata" : names.name.substr(0, 2) + "data";
  if (!names.name.ends_with('s')) {
    places_[active_].wire = wire_named(kind, names, circuit);
    return;
  }
  // Bare wires that follow cables are their neutrals.
  const std::optional<phases::Wire>& first = places_.front().wire;
  std::size_t next = kind == "wiredata" && first && first->screen ? phases : 0;
  const std::vector<Parameter> items = names.items();
  if (next + items.size() > places_.size()) names.fail("has more entries than there are conductors");
  for (const Parameter& item : items) places_[active_ = next++].wire = wire_named(kind, item, circuit);
}

void GeometryDefinition::set(const Setting& setting, const Circuit& circuit) {
  const std::string& name = setting.name;
  known_.clear();
  if (name == "nconds") {
    places_.assign(setting.integer(1, kMostConductors), {});
    active_ = 0;
    last_unit_m_ = 0.3048;
  }
  if (name == "nphases") phases = setting.integer(1, kMostConductors);
  if (name == "reduce") reduces_ = setting.yes();
  const bool wires = name.starts_with("wire") || name.starts_with("cncable") || name.starts_with("tscable");
  if (!wires && name != "cond" && name != "x" && name != "h" && name != "units" && name != "spacing") return;
  if (places_.empty()) setting.fail("needs nconds before it");
  if (name == "cond") active_ = setting.integer(1, static_cast<int>(places_.size())) - 1;
  SubnetworkBus& active = places_[active_];
  if (name == "cond" && !active.unit_m) active.unit_m = last_unit_m_;
  if (name == "x") active.x = setting.number();
  if (name == "h") active.height = setting.number();
  if (name == "units") active.unit_m = last_unit_m_ = unit_m(&setting);
  if (name == "spacing") place(circuit.named("linespacing", setting), setting);
  if (wires) take_wires(setting, circuit);
}

const phases::LineConstants& GeometryDefinition::constants(double frequency_hz, phases::EarthModel model,
                                                           const Element& line) {
  const std::tuple key(frequency_hz, model, earth_ohm_m);
  if (const auto known = known_.find(key); known != known_.end()) return known->second;
  std::vector<phases::Wire> wires;
  for (const SubnetworkBus& at : places_) {
    if (!at.wire) line.fail("has a conductor without a wire in its geometry");
    phases::Wire& wire = wires.emplace_back(*at.wire);
    wire.x_m = at.x * at.unit_m.value_or(1);
    wire.height_m = at.height * at.unit_m.value_or(1);
  }
  const std::optional<phases::LineConstants> found = line_constants(wires, kept(), frequency_hz, model, earth_ohm_m);
  if (!found) line.fail("has conductors in one place, or a bare one at or under the ground");
  return known_[key] = *found;
}

}  // namespace feedermarket::opendss
