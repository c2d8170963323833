#include "grid/topology/island_sections.hpp"

#include <algorithm>
#include <utility>

#include "grid/network/phases/lost_phases.hpp"

namespace feedermarket::phases {

namespace {

/// A delta winding that has lost one phase leaves 0.58 pu on two others.
constexpr double kLeastLivePu = 0.7;

/// What belongs to the bus itself, whatever feeds it.
Section own_part(const Section& as_read) {
  Section section{.nodes = as_read.nodes, .shunt = as_read.shunt, .limited = as_read.limited};
  section.connection_points() = as_read.connection_points();
  section.non_market_devices() = as_read.non_market_devices();
  return section;
}

void disconnect_from_lost_phases(Section& section, const Section& as_read) {
  const auto is_lost = [&](Node node) {
    return node != 0 && section.nodes[node - 1].phase != as_read.nodes[node - 1].phase;
  };
  const auto is_dead = [&](const Leg& leg) { return is_lost(leg.from) || is_lost(leg.to); };
  for (ConnectionPoint& point : section.connection_points()) {
    if (std::any_of(point.legs.begin(), point.legs.end(), is_dead)) point = with_lost_phase(point, as_read.nodes);
  }
  for (NonMarketDevice& device : section.non_market_devices()) std::erase_if(device.legs, is_dead);
}

/// They are of no use to their customers, so an island does not spend its supply on them.
void shed_loads_on_lost_phases(std::vector<Section>& sections) {
  for (Section& section : sections) {
    for (ConnectionPoint& point : section.connection_points()) point.lost_legs.clear();
  }
}

/// Gives the nodes their voltages without load, from those above.
void energise(Section& section, const Section& as_read) {
  for (std::size_t node = 0; node < section.nodes.size(); ++node) {
    Complex volts;
    for (std::size_t k = 0; k < section.above.size(); ++k) volts += section.link.a(node, k) * section.above[k];
    section.nodes[node].start = volts;
    if (std::abs(volts) < kLeastLivePu) section.nodes[node].phase = 0;
  }
  disconnect_from_lost_phases(section, as_read);
}

}  // namespace

IslandSections::IslandSections(const Feeder& as_read, SectionAsRead section_as_read, const std::vector<TwoPort>& ties,
                               const GridNetwork& network, const IslandTree& tree)
    : as_read_(as_read), section_as_read_(std::move(section_as_read)), ties_(ties), network_(network), tree_(tree) {}

TwoPort IslandSections::port_of(BranchId branch) const {
  const std::size_t first_tie = as_read_.size() - 1;
  if (index(branch) >= first_tie) return ties_.at(index(branch) - first_tie);
  const NetworkBranch& ends = network_.branches[index(branch)];
  const std::vector<BusIndex>& children = as_read_.children(ends.from);
  const auto child = std::find(children.begin(), children.end(), ends.to) - children.begin();
  const Section& below = section_as_read_(ends.to);
  return {section_as_read_(ends.from).spurs.at(child).nodes, positions(0, below.nodes.size()), below.link};
}

TwoPort IslandSections::port_above(BusIndex position) const {
  const BranchId branch = tree_.links[position];
  const BusIndex bus = tree_.buses[position];
  TwoPort port = port_of(branch);
  if (network_.branches[index(branch)].to != bus) port = reversed(trimmed(port));
  const std::size_t nodes = section_as_read_(bus).nodes.size();
  if (port.to_nodes.size() == nodes) return port;
  return {port.from_nodes, positions(0, nodes), link_to_all_nodes(port, nodes)};
}

Section IslandSections::source_section() const {
  const Section& as_read = section_as_read_(tree_.source());
  Section section = own_part(as_read);
  const PhaseSet held = network_.buses[tree_.source()].formed_phases;
  if (held.size() == 0) {
    section.above = as_read.above;
    section.link = as_read.link;
  } else {
    const Matrix one = of_sequences(section.nodes.size(), 1, 1, 1);
    section.link = {one, zeros(one.rows), zeros(one.rows), one};
    for (std::size_t k = 0; k < section.nodes.size(); ++k) {
      const bool is_held = held.has(section.nodes[k].phase);
      section.above.emplace_back(is_held ? kIslandVoltagePu : 0);
      section.link.z(k, k) = is_held ? kIslandSourceImpedancePu : 10 * kLeakImpedancePu;
    }
    section.limited = false;
  }
  energise(section, as_read);
  return section;
}

std::vector<Section> IslandSections::all() const {
  std::vector<Section> sections;
  sections.reserve(tree_.size());
  sections.push_back(source_section());
  for (BusIndex position = 1; position < tree_.size(); ++position) {
    const Section& as_read = section_as_read_(tree_.buses[position]);
    Section& section = sections.emplace_back(own_part(as_read));
    Section& parent = sections[tree_.parents[position]];
    TwoPort port = port_above(position);
    section.link = std::move(port.link);
    for (const std::size_t node : port.from_nodes) section.above.push_back(parent.nodes[node].start);
    parent.spurs.push_back({std::move(port.from_nodes)});
    energise(section, as_read);
  }
  add_loops(sections);
  if (network_.buses[tree_.source()].forms_grid()) shed_loads_on_lost_phases(sections);
  return sections;
}

void IslandSections::add_loops(std::vector<Section>& sections) const {
  if (tree_.loops.empty()) return;
  for (std::uint32_t tie = 0; tie < tree_.loops.size(); ++tie) {
    const NetworkBranch& ends = network_.branches[index(tree_.loops[tie])];
    TwoPort port = port_of(tree_.loops[tie]);
    const Loop loop{tie, static_cast<std::uint32_t>(port.to_nodes.size())};
    BusIndex one = tree_.positions[ends.from];
    BusIndex other = tree_.positions[ends.to];
    sections[one].ties.push_back({tie, std::move(port.from_nodes), std::move(port.link)});
    sections[other].ties.push_back({tie, std::move(port.to_nodes)});
    while (one != other) {
      BusIndex& deeper = one > other ? one : other;
      sections[deeper].loops_above.push_back(loop);
      deeper = tree_.parents[deeper];
    }
    sections[one].loops_met.push_back(loop);
  }
  std::vector<std::size_t> next_spur(sections.size());
  for (BusIndex position = 1; position < tree_.size(); ++position) {
    const BusIndex parent = tree_.parents[position];
    sections[parent].spurs[next_spur[parent]++].loops = sections[position].loops_above;
  }
}

Section IslandSections::refreshed(Section section, BusIndex position) const {
  const Section& as_read = section_as_read_(tree_.buses[position]);
  if (position > 0) section.link = port_above(position).link;
  if (position == 0 && !network_.buses[tree_.source()].forms_grid()) section.above = as_read.above;
  section.shunt = as_read.shunt;
  section.non_market_devices() = as_read.non_market_devices();
  disconnect_from_lost_phases(section, as_read);
  return section;
}

bool has_lost_phase(const Section& in_island, const Section& as_read) {
  return !std::equal(in_island.nodes.begin(), in_island.nodes.end(), as_read.nodes.begin(),
                     [](const Conductor& a, const Conductor& b) { return a.phase == b.phase; });
}

}  // namespace feedermarket::phases
