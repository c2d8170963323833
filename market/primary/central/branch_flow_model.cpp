#include "market/primary/central/branch_flow_model.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::primary {
namespace {

constexpr double kUnbounded = QuadraticProgram::kUnbounded;
constexpr double kWattMw = 1e-6;

double square(double x) { return x * x; }
bool is_fixed(const Flex& flex) { return flex.max - flex.min <= 1e-6 * kWattMw; }
double start_of(const Flex& flex) { return std::max(flex.min, std::min(flex.base, flex.max)); }
double reach(const Flex& flex) {
  constexpr double kLargestMw = 1e3;
  return std::min(std::max(std::abs(flex.min), std::abs(flex.max)), kLargestMw);
}

}  // namespace

BranchFlowModel::BranchFlowModel(const Problem& problem, Formulation formulation)
    : problem_(problem), formulation_(formulation), nodes_(problem.feeder.size()) {
  estimate_flows();
  for (BusIndex index = 0; index < nodes_.size(); ++index) {
    add_bus(index);
    if (index == 0) continue;
    add_line(index);
    add_limits(index);
  }
  const Terms& terms = problem.terms;
  add_cost(terms.lmp.p_usd_per_mwh, nodes_[0].p);
  add_cost(terms.lmp.q_usd_per_mvarh, nodes_[0].q);
  for (const int import : {nodes_[0].p, nodes_[0].q}) {
    if (terms.is_island) program_.variables[import] = {0, 0, 0, 1};
  }
  if (formulation != Formulation::kElastic) {
    // The cost of an average bus, so that the tolerances mean the same for each bus on a feeder of any size.
    const double price = std::abs(terms.lmp.p_usd_per_mwh) + std::abs(terms.lmp.q_usd_per_mvarh) + terms.loss_weight;
    program_.cost_scale = std::max(price, 1.0) * nodes_[0].scale_mva / static_cast<double>(nodes_.size());
    if (terms.is_island) program_.cost_scale *= kIslandToleranceShare;
  }
  // With as many equations as variables, as when no bid is flexible, Ipopt would ignore the cost and give no prices.
  const int spare = program_.add_variable({-kUnbounded, kUnbounded, 0, 1});
  program_.add_term(QuadraticProgram::kCost, program_.cost_scale, spare, spare);
}

void BranchFlowModel::estimate_flows() {
  for (BusIndex index = problem_.feeder.size(); index-- > 0;) {
    const Bus& bus = problem_.feeder.bus(index);
    const Bid& bid = problem_.bids[index];
    Node& node = nodes_[index];
    node.start_flow += Power{bus.shunt_g_pu, -bus.shunt_b_pu} - bid.fixed;
    node.scale_mva += std::hypot(bid.fixed.p_mw, bid.fixed.q_mvar) + std::hypot(bus.shunt_g_pu, bus.shunt_b_pu);
    for (const Block& block : bid.blocks) {
      node.start_flow -= {start_of(block.p), start_of(block.q)};
      node.scale_mva += std::hypot(reach(block.p), reach(block.q));
    }
    if (index == 0) break;
    nodes_[bus.parent].start_flow += node.start_flow;
    nodes_[bus.parent].scale_mva += node.scale_mva;
  }
  const double least_mva = std::max(0.01 * nodes_[0].scale_mva / static_cast<double>(nodes_.size()), kWattMw);
  for (Node& node : nodes_) node.scale_mva = std::max(node.scale_mva, least_mva);
}

void BranchFlowModel::add_bus(BusIndex index) {
  const Bus& bus = problem_.feeder.bus(index);
  const Bid& bid = problem_.bids[index];
  Node& node = nodes_[index];
  node.p = program_.add_variable({-kUnbounded, kUnbounded, node.start_flow.p_mw, node.scale_mva});
  node.q = program_.add_variable({-kUnbounded, kUnbounded, node.start_flow.q_mvar, node.scale_mva});
  if (index == 0) {
    node.v = program_.add_variable({square(bus.v_set_pu), square(bus.v_set_pu), square(bus.v_set_pu), 1});
  } else {
    constexpr double kCollapsedV = 0.01;
    const double drop = 2 * (bus.line.r_pu * node.start_flow.p_mw + bus.line.x_pu * node.start_flow.q_mvar);
    const double sending = bus.line.parent_scale * program_.variables[nodes_[bus.parent].v].start;
    node.v = program_.add_variable(
        {kCollapsedV, kUnbounded, std::clamp((sending - drop) / bus.line.child_scale, 0.5, 1.5), 1});
  }

  // Each balance reads "supply = fixed demand", so that its shadow price is the d-LMP.
  node.p_balance = program_.add_row({-bid.fixed.p_mw, -bid.fixed.p_mw, node.scale_mva});
  node.q_balance = program_.add_row({-bid.fixed.q_mvar, -bid.fixed.q_mvar, node.scale_mva});
  program_.add_term(node.p_balance, 1, node.p);
  program_.add_term(node.q_balance, 1, node.q);
  program_.add_term(node.p_balance, -bus.shunt_g_pu, node.v);
  program_.add_term(node.q_balance, bus.shunt_b_pu, node.v);
  for (const Block& block : bid.blocks) {
    node.blocks.push_back(add_flex(block.p, node.p_balance));
    if (block.q_per_p != 0) add_tied_mvar(block, node.blocks.back(), node.q_balance);
    node.blocks.push_back(add_flex(block.q, node.q_balance));
  }
}

int BranchFlowModel::add_flex(const Flex& flex, int balance) {
  if (is_fixed(flex)) {
    program_.rows[balance].min -= flex.min;
    program_.rows[balance].max -= flex.min;
    return kNone;
  }
  const int x = program_.add_variable({flex.min, flex.max, start_of(flex), reach(flex)});
  program_.add_term(balance, 1, x);
  add_cost(flex.linear - 2 * flex.quadratic * flex.base, x);
  add_cost(flex.quadratic, x, x);
  return x;
}

void BranchFlowModel::add_tied_mvar(const Block& block, int p, int balance) {
  const double constant_mvar = block.tied_mvar(p == kNone ? block.p.min : 0);
  program_.rows[balance].min -= constant_mvar;
  program_.rows[balance].max -= constant_mvar;
  if (p != kNone) program_.add_term(balance, block.q_per_p, p);
}

void BranchFlowModel::add_line(BusIndex index) {
  const Bus& bus = problem_.feeder.bus(index);
  const Line& line = bus.line;
  Node& node = nodes_[index];
  const Node& parent = nodes_[bus.parent];
  program_.add_term(parent.p_balance, -1, node.p);
  program_.add_term(parent.q_balance, -1, node.q);

  const int ohm = program_.add_row({0, 0, 1});
  program_.add_term(ohm, line.child_scale, node.v);
  program_.add_term(ohm, -line.parent_scale, parent.v);
  program_.add_term(ohm, 2 * line.r_pu, node.p);
  program_.add_term(ohm, 2 * line.x_pu, node.q);
  if (line.r_pu == 0 && line.x_pu == 0) return;

  // A current that costs next to nothing would drift without end inside its cone. No real current nears this cap.
  constexpr double kCurrentCap = 30;
  const bool relaxed = formulation_ == Formulation::kRelaxed;
  const double scale = square(node.scale_mva);
  const double start = square(node.start_flow.p_mw) + square(node.start_flow.q_mvar);
  node.current = program_.add_variable({-kUnbounded, relaxed ? square(kCurrentCap) * scale : kUnbounded, start, scale});
  program_.add_term(ohm, -square(line.r_pu) - square(line.x_pu), node.current);
  program_.add_term(node.p_balance, -line.r_pu, node.current);
  program_.add_term(node.q_balance, -line.x_pu, node.current);
  add_cost(problem_.terms.loss_weight * line.r_pu, node.current);

  const int cone = program_.add_row({relaxed ? -kUnbounded : 0, 0, scale});
  program_.add_term(cone, 1, node.p, node.p);
  program_.add_term(cone, 1, node.q, node.q);
  program_.add_term(cone, -line.parent_scale, parent.v, node.current);
}

void BranchFlowModel::add_limits(BusIndex index) {
  const Bus& bus = problem_.feeder.bus(index);
  const Node& node = nodes_[index];
  const bool elastic = formulation_ == Formulation::kElastic;
  // Equal limits would remove the variable and could leave more equations than variables.
  constexpr double kNarrowest = 1e-9;
  const double v_min = square(bus.v_min_pu);
  const double v_max = std::max(square(bus.v_max_pu), v_min + kNarrowest);
  if (elastic) {
    // A voltage 1% beyond its limit weighs as much as a flow 10% beyond its rating.
    constexpr double kVoltagePerViolation = 0.1;
    const int row = program_.add_row({v_min, v_max, 1});
    program_.add_term(row, 1, node.v);
    allow_violation({LimitKind::kLowVoltage, index}, row, kVoltagePerViolation);
    allow_violation({LimitKind::kHighVoltage, index}, row, -kVoltagePerViolation);
  } else {
    program_.variables[node.v].min = v_min;
    program_.variables[node.v].max = v_max;
  }

  if (bus.line.limit_mva <= 0) return;
  const double rating = square(bus.line.limit_mva);
  const int row = program_.add_row({-kUnbounded, rating, rating});
  program_.add_term(row, 1, node.p, node.p);
  program_.add_term(row, 1, node.q, node.q);
  if (elastic) allow_violation({LimitKind::kThermal, index}, row, -rating);
}

void BranchFlowModel::allow_violation(Limit limit, int row, double factor) {
  const int violation = program_.add_variable({0, kUnbounded, 0, 1});
  program_.add_term(row, factor, violation);
  program_.add_term(QuadraticProgram::kCost, 1, violation);
  violations_.push_back({limit, violation});
}

void BranchFlowModel::add_cost(double factor, int first, int second) {
  if (formulation_ != Formulation::kElastic) program_.add_term(QuadraticProgram::kCost, factor, first, second);
}

std::vector<BusResult> BranchFlowModel::buses(const ProgramResult& result) const {
  const std::vector<double>& x = result.values;
  const auto dispatch = [&x](const Flex& flex, int variable) {
    return variable == kNone ? flex.min : std::clamp(x[variable], flex.min, flex.max);
  };
  std::vector<BusResult> buses(nodes_.size());
  for (BusIndex index = 0; index < nodes_.size(); ++index) {
    const Node& node = nodes_[index];
    const Bid& bid = problem_.bids[index];
    BusResult& bus = buses[index];
    bus.injection = bid.fixed;
    for (std::size_t k = 0; k < bid.blocks.size(); ++k) {
      bus.blocks.push_back(
          {dispatch(bid.blocks[k].p, node.blocks[2 * k]), dispatch(bid.blocks[k].q, node.blocks[2 * k + 1])});
      bus.blocks.back().q_mvar += bid.blocks[k].tied_mvar(bus.blocks.back().p_mw);
      bus.injection += bus.blocks.back();
    }
    bus.inflow = {x[node.p], x[node.q]};
    if (node.current != kNone) bus.loss_mw = problem_.feeder.bus(index).line.r_pu * std::max(x[node.current], 0.0);
    bus.v_pu = std::sqrt(x[node.v]);
    bus.dlmp = {result.shadow_prices[node.p_balance], result.shadow_prices[node.q_balance]};
  }
  return buses;
}

bool BranchFlowModel::has_fictitious_losses(const ProgramResult& result) const {
  const std::vector<double>& x = result.values;
  double largest_flow_mva = 0;
  double burnt_mva = 0;
  double voltage_shift = 0;
  for (BusIndex index = 1; index < nodes_.size(); ++index) {
    const Node& node = nodes_[index];
    if (node.current == kNone) continue;
    const Bus& bus = problem_.feeder.bus(index);
    const double flow_mva = std::hypot(x[node.p], x[node.q]);
    const double excess = x[node.current] - square(flow_mva) / (bus.line.parent_scale * x[nodes_[bus.parent].v]);
    const double impedance_pu = std::hypot(bus.line.r_pu, bus.line.x_pu);
    largest_flow_mva = std::max(largest_flow_mva, flow_mva);
    burnt_mva += impedance_pu * std::abs(excess);
    voltage_shift += square(impedance_pu) * std::abs(excess);
  }
  constexpr double kNegligible = 1e-6;
  return burnt_mva > kNegligible * std::max(largest_flow_mva, 1 / kKiloPerMega) || voltage_shift > kNegligible;
}

Limit BranchFlowModel::worst_violation(const ProgramResult& result) const {
  Limit worst;
  double largest = 1e-8;
  for (const Violation& violation : violations_) {
    if (result.values[violation.variable] <= largest) continue;
    largest = result.values[violation.variable];
    worst = violation.limit;
  }
  return worst;
}

}  // namespace feedermarket::primary
