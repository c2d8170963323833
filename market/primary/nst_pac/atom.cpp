#include "market/primary/nst_pac/atom.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "support/prefetch.hpp"

namespace feedermarket::primary {
namespace {

/// A leaf's voltage has no line pulling on it, and needs this share of its own line's gain to stay well defined.
constexpr double kVoltageProximalShare = 1e-3;
/// Keeps the linearisation finite while the iterates of an infeasible clearing wander.
constexpr double kLowestSquaredVoltage = 0.1;
/// The most that a bus lends, as a share of its line's compliance.
constexpr double kLoanShare = 0.1;
constexpr int kMostNewtonSteps = 60;

double dot(const Triple& a, const Triple& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

struct Symmetric {
  double pp = 0, pq = 0, pv = 0, qq = 0, qv = 0, vv = 0;

  void add_outer(const Triple& a, double weight) {
    const Triple w{weight * a[0], weight * a[1], weight * a[2]};
    pp += w[0] * a[0];
    pq += w[0] * a[1];
    pv += w[0] * a[2];
    qq += w[1] * a[1];
    qv += w[1] * a[2];
    vv += w[2] * a[2];
  }

  /// By elimination; the matrix is positive definite.
  Triple solve(const Triple& b) const {
    const double inverse = 1 / pp;
    const double l1 = pq * inverse, l2 = pv * inverse;
    const double inverse2 = 1 / (qq - l1 * pq), e = qv - l1 * pv;
    const double b1 = b[1] - l1 * b[0];
    const double x2 = (b[2] - l2 * b[0] - e * inverse2 * b1) / (vv - l2 * pv - e * e * inverse2);
    const double x1 = (b1 - e * x2) * inverse2;
    return {b[0] * inverse - l1 * x1 - l2 * x2, x1, x2};
  }
};

}  // namespace

void Downstream::add(const Pull& line) {
  centre += {line.centre[kP], line.centre[kQ]};
  compliance += {1 / line.gain[kP], 1 / line.gain[kQ]};
  v_gain += line.gain[kV];
  v_weighted += line.gain[kV] * line.centre[kV];
}

/// The atom's problem for this iteration. The equations are e = constant + sum(column * variable).
struct Atom::Model {
  std::array<Triple, 3> columns;  ///< of the line's three variables
  Triple centre, compliance;      ///< of the same
  Triple v_column;
  Box v;
  Triple constant, slope;  ///< the part of the optimality condition that is linear in y, equation by equation
};

/// The minimiser of the Lagrangian at the multipliers y. The atom's step is the y whose residual is zero.
struct Atom::Point {
  Triple y, line, residual;
  double v, v_unbounded;
  Symmetric bounded_slope;  ///< what the variables inside their bounds add to d residual / d y
  std::uint64_t sides = 0;  ///< a digest of which bound, if any, each variable rests on
};

Atom::Atom(const Bus& bus, double v_start, double memory)
    : substation_(bus.parent == kNoBus),
      impedance_(bus.line),
      shunt_g_(bus.shunt_g_pu),
      shunt_b_(bus.shunt_b_pu),
      v_min_(bus.v_min_pu * bus.v_min_pu),
      v_max_(bus.v_max_pu * bus.v_max_pu),
      line_{0, 0, v_start},
      v_(v_start),
      forgetting_(1 / (1 + memory)) {}

void Atom::set_market(Bid bid, const Terms& terms, const Triple& own_gain, double block_gain) {
  y_[kP] += terms.lmp.p_usd_per_mwh - terms_.lmp.p_usd_per_mwh;
  y_[kQ] += terms.lmp.q_usd_per_mvarh - terms_.lmp.q_usd_per_mvarh;
  mean_price_ = {y_[kP], y_[kQ]};
  if (bid.blocks.size() != blocks_.size()) {
    blocks_.clear();
    for (const Block& block : bid.blocks) blocks_.push_back({block.p.base, block.q.base});
  }
  boxes_.resize(blocks_.size());
  bid_ = std::move(bid);
  terms_ = terms;
  own_compliance_ = {1 / own_gain[kP], 1 / own_gain[kQ], 1 / own_gain[kV]};
  block_gain_ = block_gain;
}

void Atom::centre_blocks() {
  const auto box = [&](const Flex& flex, double last) {
    const double curvature = 2 * flex.quadratic;
    const double proximal = std::max(0.0, block_gain_ - curvature);
    const double compliance = 1 / (curvature + proximal);
    return Box{(curvature * flex.base + proximal * last - flex.linear) * compliance, compliance, flex.min, flex.max};
  };
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    boxes_[k] = {box(bid_.blocks[k].p, blocks_[k].p_mw), box(bid_.blocks[k].q, blocks_[k].q_mvar)};
  }
}

void Atom::offer_loans(const Pull& line) {
  for (const Quantity k : {kP, kQ}) {
    mean_price_[k] += forgetting_ * (y_[k] - mean_price_[k]);
    double idle = 0;
    for (const auto& pair : boxes_) {
      const Box& box = pair[k];
      const double unbounded = box.centre + box.compliance * y_[k];
      if (box.min < box.max && (unbounded <= box.min || unbounded >= box.max)) idle += box.compliance;
    }
    loan_compliance_[k] = idle > 0 ? std::min(idle, kLoanShare / line.gain[k]) : 0;
  }
}

double Atom::loan_mw() const {
  return loan_compliance_[kP] * std::abs(y_[kP] - mean_price_[kP]) +
         loan_compliance_[kQ] * std::abs(y_[kQ] - mean_price_[kQ]);
}

void Atom::prefetch() const {
  feedermarket::prefetch(boxes_);
  feedermarket::prefetch(blocks_);
  feedermarket::prefetch(bid_.blocks);
}

void Atom::take_blocks() {
  block_drag_ = 0;
  const auto take = [&](const Box& box, const Flex& flex, double price, double& value) {
    const double next = std::clamp(box.centre + box.compliance * price, box.min, box.max);
    block_drag_ = std::max(block_drag_, (block_gain_ - 2 * flex.quadratic) * std::abs(next - value));
    value = next;
  };
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    take(boxes_[k][kP], bid_.blocks[k].p, y_[kP], blocks_[k].p_mw);
    take(boxes_[k][kQ], bid_.blocks[k].q, y_[kQ], blocks_[k].q_mvar);
  }
}

void Atom::solve_substation(const Downstream& below) {
  y_ = {terms_.lmp.p_usd_per_mwh, terms_.lmp.q_usd_per_mvarh, 0};
  take_blocks();
  Power supplied = bid_.fixed + Power{-shunt_g_ * v_, shunt_b_ * v_};
  for (const Power& block : blocks_) supplied += block;
  line_[kP] = below.centre.p_mw - below.compliance.p_mw * y_[kP] - supplied.p_mw;
  line_[kQ] = below.centre.q_mvar - below.compliance.q_mvar * y_[kQ] - supplied.q_mvar;
}

double Atom::current_worth() const {
  const double r = impedance_.r_pu, x = impedance_.x_pu;
  return r * (terms_.loss_weight + y_[kP]) + x * y_[kQ] - (r * r + x * x) * y_[kV];
}

Atom::Model Atom::linearise(const Pull& line, const Downstream& below, const Triple& eta) const {
  const double r = impedance_.r_pu, x = impedance_.x_pu, z2 = r * r + x * x;
  const double over_w = 1 / std::max(line_[kV], kLowestSquaredVoltage);
  const double over_v = over_w / impedance_.parent_scale;
  const double current = (line_[kP] * line_[kP] + line_[kQ] * line_[kQ]) * over_v;
  // The squared current is homogeneous of degree one, so its linearisation has no constant.
  const Triple gradient{2 * line_[kP] * over_v, 2 * line_[kQ] * over_v, -current * over_w};
  const double worth = 2 * std::abs(current_worth());
  const Triple curvature{worth * over_v, worth * over_v, worth * current * over_w * over_w};

  Model model;
  model.columns = {Triple{1, 0, -2 * r}, Triple{0, 1, -2 * x}, Triple{0, 0, impedance_.parent_scale}};
  for (std::size_t k = 0; k < 3; ++k) {
    model.columns[k][kP] -= r * gradient[k];
    model.columns[k][kQ] -= x * gradient[k];
    model.columns[k][kV] += z2 * gradient[k];
    model.compliance[k] = 1 / (line.gain[k] + curvature[k]);
    model.centre[k] = (line.gain[k] * line.centre[k] + curvature[k] * line_[k] - terms_.loss_weight * r * gradient[k]) *
                      model.compliance[k];
  }
  const double v_proximal = kVoltageProximalShare * line.gain[kV];
  const double v_compliance = 1 / (below.v_gain + v_proximal);
  model.v = {(below.v_weighted + v_proximal * v_) * v_compliance, v_compliance, v_min_, v_max_};
  model.v_column = {-shunt_g_, shunt_b_, -impedance_.child_scale};
  model.constant = {bid_.fixed.p_mw - below.centre.p_mw, bid_.fixed.q_mvar - below.centre.q_mvar, 0};
  model.slope = {below.compliance.p_mw, below.compliance.q_mvar, 0};
  for (std::size_t k = 0; k < 3; ++k) {
    model.constant[k] -= own_compliance_[k] * eta[k];
    model.slope[k] += own_compliance_[k];
  }
  for (const Quantity k : {kP, kQ}) {
    model.constant[k] -= loan_compliance_[k] * mean_price_[k];
    model.slope[k] += loan_compliance_[k];
  }
  return model;
}

Atom::Point Atom::evaluate(const Model& model, const Triple& y) const {
  Point point;
  point.y = y;
  const auto side = [&](const Box& box, double unbounded) {
    const unsigned which = unbounded <= box.min || box.min == box.max ? 1 : unbounded >= box.max ? 2 : 0;
    point.sides = point.sides * 3 + which;
    return which;
  };
  for (std::size_t k = 0; k < 3; ++k) point.line[k] = model.centre[k] + model.compliance[k] * dot(model.columns[k], y);
  point.v_unbounded = model.v.centre + model.v.compliance * dot(model.v_column, y);
  point.v = std::clamp(point.v_unbounded, model.v.min, model.v.max);
  if (side(model.v, point.v_unbounded) == 0) point.bounded_slope.add_outer(model.v_column, model.v.compliance);
  for (std::size_t k = 0; k < 3; ++k) {
    point.residual[k] = model.constant[k] + model.slope[k] * y[k] + model.v_column[k] * point.v +
                        model.columns[kP][k] * point.line[kP] + model.columns[kQ][k] * point.line[kQ] +
                        model.columns[kV][k] * point.line[kV];
  }
  const auto add = [&](const Box& box, Quantity quantity, double& slope) {
    const double unbounded = box.centre + box.compliance * y[quantity];
    point.residual[quantity] += std::clamp(unbounded, box.min, box.max);
    if (side(box, unbounded) == 0) slope += box.compliance;
  };
  for (const auto& pair : boxes_) {
    add(pair[kP], kP, point.bounded_slope.pp);
    add(pair[kQ], kQ, point.bounded_slope.qq);
  }
  return point;
}

/// The residual is the gradient of a convex, piecewise quadratic function of y. A Newton step that stays on one piece
/// is exact; one that crosses a kink and overshoots is cut back to near the minimum along its direction.
Atom::Point Atom::newton(const Model& model, const Triple& start) const {
  Point point = evaluate(model, start);
  for (int round = 0; round < kMostNewtonSteps; ++round) {
    Symmetric slope = point.bounded_slope;
    slope.pp += model.slope[kP];
    slope.qq += model.slope[kQ];
    slope.vv += model.slope[kV];
    for (std::size_t k = 0; k < 3; ++k) slope.add_outer(model.columns[k], model.compliance[k]);
    const Triple step = slope.solve(point.residual);
    const auto along = [&](double length) {
      return evaluate(model,
                      {point.y[0] - length * step[0], point.y[1] - length * step[1], point.y[2] - length * step[2]});
    };
    Point next = along(1);
    if (next.sides == point.sides) return next;
    const double descent = dot(point.residual, step);
    if (!(descent > 0)) return point;
    if (dot(next.residual, step) < 0) {
      double low = 0, high = 1;
      for (int cut = 0; cut < kMostNewtonSteps; ++cut) {
        const double middle = (low + high) / 2;
        next = along(middle);
        const double left = dot(next.residual, step);
        if (left >= 0 && next.sides != point.sides) break;
        if (std::abs(left) < 1e-3 * descent) break;
        if (left > 0) {
          low = middle;
        } else {
          high = middle;
        }
      }
    }
    point = next;
  }
  return point;
}

/// Finds the multiplier of P^2 + Q^2 <= S^2. The inverse of the flow is nearly linear in it, which suits the secant.
Atom::Point Atom::within_thermal_limit(const Model& model, Point point) {
  const double limit = impedance_.limit_mva;
  const auto excess = [&](const Point& at) { return 1 - limit / std::hypot(at.line[kP], at.line[kQ]); };
  double low = 0, low_excess = excess(point), high = 0, high_excess = 0;
  double multiplier = low_excess / (1 - low_excess) / std::min(model.compliance[kP], model.compliance[kQ]);
  for (int round = 0; round < kMostNewtonSteps; ++round) {
    Model held = model;
    for (const Quantity k : {kP, kQ}) {
      const double shrink = 1 / (1 + multiplier * model.compliance[k]);
      held.centre[k] *= shrink;
      held.compliance[k] *= shrink;
    }
    point = newton(held, point.y);
    thermal_pressure_ = multiplier * limit;
    const double now = excess(point);
    if (!(std::abs(now) > 1e-10)) break;
    if (now > 0) {
      const double reach = now < low_excess ? (multiplier - low) * now / (low_excess - now) : multiplier;
      low = multiplier;
      low_excess = now;
      high_excess /= 2;
      multiplier += std::min(reach, 100 * multiplier);
    } else {
      if (high > 0) low_excess /= 2;
      high = multiplier;
      high_excess = now;
    }
    if (high > 0) multiplier = low + (high - low) * low_excess / (low_excess - high_excess);
  }
  return point;
}

void Atom::solve(const Pull& line, const Downstream& below, const Triple& eta) {
  centre_blocks();
  if (substation_) return solve_substation(below);
  offer_loans(line);
  const Model model = linearise(line, below, eta);
  Point point = newton(model, y_);
  thermal_pressure_ = 0;
  const double limit = impedance_.limit_mva;
  if (limit > 0 && point.line[kP] * point.line[kP] + point.line[kQ] * point.line[kQ] > limit * limit) {
    point = within_thermal_limit(model, point);
  }
  y_ = point.y;
  line_ = point.line;
  v_ = point.v;
  voltage_pressure_ = point.v == point.v_unbounded ? 0 : (point.v_unbounded - point.v) / model.v.compliance;
  take_blocks();
}

BusResult Atom::result() const {
  BusResult result{bid_.fixed, blocks_, {line_[kP], line_[kQ]}, 0, std::sqrt(v_), {y_[kP], y_[kQ]}};
  for (const Power& block : blocks_) result.injection += block;
  if (!substation_) {
    result.loss_mw =
        impedance_.r_pu * (line_[kP] * line_[kP] + line_[kQ] * line_[kQ]) / (impedance_.parent_scale * line_[kV]);
  }
  return result;
}

}  // namespace feedermarket::primary
