#include <algorithm>
#include <cmath>
#include <numbers>
#include "grid/power_flow/tree/open_ties.hpp"
#include "grid/power_flow/tree/tree.hpp"

namespace feedermarket::phases {

namespace {

Complex weighed(const Matrix& row, const Matrix& matrix, const Matrix& column) {
  const Matrix product = matrix * column;
  Complex sum;
  for (std::size_t k = 0; k < row.rows; ++k) sum += std::conj(row(k, 0)) * product(k, 0);
  return sum;
}

Matrix unit_volts(const Tree& tree, const std::vector<Node>& nodes) {
  Matrix volts = zeros(nodes.size(), 1);
  const auto idle_pu = [&](Node node) { return std::abs(tree.idle_volts[node]) / tree.base_volts[node]; };
  double highest_pu = 0;
  for (const Node node : nodes) highest_pu = std::max(highest_pu, idle_pu(node));
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    // A node beyond the three phases may be a neutral, or may be switched to one of them.
    const bool switched = !tree.circuit.is_phase(nodes[k]) && idle_pu(nodes[k]) > 0.3;
    volts(k, 0) = switched ? idle_pu(nodes[k]) / highest_pu : tree.phase(nodes[k]) != 0 ? 1 : 0;
  }
  return volts;
}

/// The currents that bring 1 MW through a link, shared equally by its phases.
struct Sharing {
  Matrix amps;
  bool floating = false;
};

Sharing share_out(const std::vector<Conductor>& nodes, const Matrix& z) {
  Positions live, neutrals;
  Complex sum;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (std::abs(z(k, k)) > kLeakImpedancePu) continue;
    if (nodes[k].phase != 0) {
      live.push_back(k);
      sum += nodes[k].turn;
    }
    if (nodes[k].phase == 0 && std::abs(nodes[k].start) < 0.3 && nodes[k].turn == 1.0) neutrals.push_back(k);
  }
  const auto count = static_cast<double>(live.size());
  Matrix earthed = zeros(nodes.size(), 1), closed = earthed;
  for (const std::size_t k : live) {
    earthed(k, 0) = 1 / count;
    closed(k, 0) = (1.0 - sum / (count * nodes[k].turn)) / count;
  }
  for (const std::size_t k : neutrals) earthed(k, 0) = -sum / (count * static_cast<double>(neutrals.size()));
  if (live.size() < 2 || !neutrals.empty() ||
      std::abs(z(live[0], live[0])) < 1e3 * std::abs(weighed(closed, z, closed)))
    return {earthed};
  return {1 / (1 - std::norm(sum) / (count * count)) * closed, true};
}

Shunt balanced_shunt(const Matrix& admittance, const Matrix& volts) {
  constexpr double kRounding = 1e-12;
  const Complex sum = weighed(volts, admittance, volts);
  return {std::abs(sum.real()) > kRounding ? sum.real() : 0, std::abs(sum.imag()) > kRounding ? sum.imag() : 0};
}

void add_shunt(Bus& bus, Shunt shunt) {
  bus.shunt_g_pu += shunt.g_pu;
  bus.shunt_b_pu += shunt.b_pu;
}

/// `above` are the unit voltages at the link's upper end.
Line balanced_line(const Tree& tree, BusIndex bus, const Link& link, const Matrix& above) {
  const Matrix amps = share_out(conductors_of(tree, bus), link.z).amps;
  const Complex impedance = weighed(amps, link.z, amps);
  const double scale = std::norm(weighed(amps, link.a, above));
  return {impedance.real(), impedance.imag(), scale > 1e-2 ? scale : 1};
}

/// On 1 kV to ground, a siemens is one per unit on each phase, and a third of the balanced one.
constexpr double kSymmetricVolts = 1000;
constexpr double kStiffSiemens = 1e8;

Matrix on_each_phase(Complex siemens) { return of_sequences(3, siemens / 3.0, siemens / 3.0, siemens / 3.0); }

/// Bus k of a symmetric tree has the nodes from 3 k + 1.
Branch symmetric_line(std::string name, BusIndex from, BusIndex to, const Line& line) {
  const Complex impedance(line.r_pu, line.x_pu);
  const bool is_switch = std::abs(impedance) * kStiffSiemens <= 1;
  Matrix admittance = two_port(on_each_phase(is_switch ? Complex(0, -kStiffSiemens) : 1.0 / impedance), {});
  const auto tap = [&](std::size_t k) { return std::sqrt(k < 3 ? line.parent_scale : line.child_scale); };
  for (std::size_t k = 0; k < admittance.cells.size(); ++k) admittance.cells[k] *= tap(k / 6) * tap(k % 6);
  const Node above = 3 * from + 1;
  const Node own = 3 * to + 1;
  return {
      std::move(name),      Branch::Kind::kLine, 3, {from, to}, {above, above + 1, above + 2, own, own + 1, own + 2},
      std::move(admittance)};
}

}  // namespace

std::vector<Bus> balanced_buses(const Tree& tree) {
  std::vector<Bus> buses(tree.buses().size());
  for (BusIndex index = 0; index < buses.size(); ++index) {
    const TreeBus& tree_bus = tree.buses()[index];
    Bus& bus = buses[index];
    bus.name = tree.circuit.buses[tree_bus.bus].name;
    bus.parent = tree_bus.parent;
    const Link link = link_of(tree, tree.circuit, index);
    const Matrix own = unit_volts(tree, tree_bus.nodes);
    const Matrix above = index == 0 ? own : unit_volts(tree, tree_bus.above);
    bus.line = balanced_line(tree, index, link, above);
    add_shunt(bus, balanced_shunt(shunt_of(tree, tree.circuit, index), own));
    if (index != 0) add_shunt(buses[tree_bus.parent], balanced_shunt(link.b, above));
  }
  return buses;
}

FeederBranches balanced_branches(const Tree& tree) {
  FeederBranches branches{std::vector<BranchShunts>(tree.buses().size())};
  for (BusIndex bus = 1; bus < tree.buses().size(); ++bus) {
    const Matrix above = unit_volts(tree, tree.buses()[bus].above);
    branches.line_shunts[bus].at_from = balanced_shunt(link_of(tree, tree.circuit, bus).b, above);
  }
  for (const OpenBranch& tie : all_ties(tree)) {
    const Link link = closed_link(tree, tie);
    const Matrix above = unit_volts(tree, tree.buses()[tie.from].nodes);
    const bool is_closed = branches.open_ties.size() < tree.ties.size();
    branches.open_ties.push_back(
        {tie.from, tie.to, balanced_line(tree, tie.to, link, above), {balanced_shunt(link.b, above)}, is_closed});
  }
  return branches;
}

void add_open_ties(const std::vector<OpenTie>& ties, Tree& tree) {
  for (const OpenTie& tie : ties) {
    const std::string name = "the tie to " + tree.circuit.buses[tie.to].name;
    tree.circuit.disabled_lines.push_back(symmetric_line(name, tie.from, tie.to, tie.line));
    tree.circuit.disabled_lines.push_back(symmetric_shunts(tie.from, tie.to, tie.shunts));
  }
}

Branch symmetric_shunts(BusIndex from, BusIndex to, const BranchShunts& shunts) {
  Branch branch = symmetric_line("the charging of a line", from, to, {});
  branch.admittance = zeros(6);
  for (std::size_t k = 0; k < 6; ++k) {
    const Shunt& shunt = k < 3 ? shunts.at_from : shunts.at_to;
    branch.admittance(k, k) = Complex(shunt.g_pu, shunt.b_pu) / 3.0;
  }
  return branch;
}

bool floats(const Tree& tree, BusIndex tree_bus) {
  for (; tree_bus != 0; tree_bus = tree.buses()[tree_bus].parent) {
    const Link link = link_of(tree, tree.circuit, tree_bus);
    if (share_out(conductors_of(tree, tree_bus), link.z).floating) return true;
    // A wye winding behind a delta earths all that follows.
    const std::vector<Node>& above = tree.buses()[tree_bus].above;
    Matrix common = zeros(above.size(), 1);
    for (std::size_t k = 0; k < above.size(); ++k) common(k, 0) = std::polar(1.0, -std::arg(tree.idle_volts[above[k]]));
    if (link.a.rows == 0 || std::abs((link.a * common)(0, 0)) < 0.5) return false;
  }
  return false;
}

Tree symmetric_tree(const Feeder& feeder) {
  Circuit circuit;
  for (BusIndex index = 0; index < feeder.size(); ++index) {
    const Bus& bus = feeder.bus(index);
    const Node a = 3 * index + 1;
    circuit.buses.push_back({bus.name, {a, a + 1, a + 2}, std::numbers::sqrt3});
    for (int phase = 1; phase <= 3; ++phase) circuit.nodes.push_back({index, phase});
    if (index == 0) {
      circuit.branches.push_back({"source",
                                  Branch::Kind::kSource,
                                  3,
                                  {0, 0},
                                  {1, 2, 3, 0, 0, 0},
                                  two_port(on_each_phase({0, -kStiffSiemens}), {})});
      Source& source = circuit.sources.emplace_back();
      for (const double turns : {0, -1, 1})
        source.volts.push_back(std::polar(kSymmetricVolts * bus.v_set_pu, turns * 2 * std::numbers::pi / 3));
    } else {
      circuit.branches.push_back(symmetric_line("the line to " + bus.name, bus.parent, index, bus.line));
    }
    circuit.branches.push_back({"the shunt at " + bus.name,
                                Branch::Kind::kReactor,
                                3,
                                {index},
                                {a, a + 1, a + 2},
                                on_each_phase({bus.shunt_g_pu, bus.shunt_b_pu})});
    for (const auto& [kind, drawn] :
         {std::pair{Device::Kind::kLoad, bus.load}, {Device::Kind::kGenerator, -bus.generation}}) {
      if (drawn != Power{})
        circuit.devices.push_back({"the load at " + bus.name,
                                   kind,
                                   index,
                                   {{a, 0}, {a + 1, 0}, {a + 2, 0}},
                                   1e6 * Complex(drawn.p_mw, drawn.q_mvar),
                                   kSymmetricVolts});
    }
  }
  Flow flow(std::move(circuit));
  std::vector<Complex> idle = flow.idle_volts();
  flow.solve();
  return spanning_tree(flow, std::move(idle));
}

}  // namespace feedermarket::phases
