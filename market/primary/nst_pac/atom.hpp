#pragma once

#include <array>
#include <vector>

#include "market/primary/problem.hpp"

namespace feedermarket::primary {

/// One value for each quantity that a line couples, or for each of an atom's three equations.
using Triple = std::array<double, 3>;
enum Quantity : std::size_t { kP, kQ, kV };

/// A quadratic pull `gain / 2 (x - centre)^2` on each coupled quantity: the dual, coordination and proximal terms of
/// the primal step in completed-square form.
struct Pull {
  Triple centre{};
  Triple gain{};
};

/// What the lines below an atom ask of it, summed. Their P and Q copies are unbounded, so they act as one.
struct Downstream {
  Power centre;
  Power compliance;       ///< sum of 1 / gain
  double v_gain = 0;      ///< sum of gains
  double v_weighted = 0;  ///< sum of gain * centre

  void add(const Pull& line);
};

/// The local problem of one bus: its injections, its voltage and the line to its parent.
///
/// The line's squared current is held on its cone, linearised at the last iterate with the cone's curvature added to
/// the proximal term. That is exact at a fixed point, and leaves three multipliers as the only unknowns.
///
/// When every bid rests on a limit, as in a price spike, nothing absorbs a disturbance and it rings through the tree
/// for thousands of iterations. So such a bid lends a little power while the price is off its recent mean. The loan is
/// nothing at a fixed point, and counts as a residual until then.
class Atom {
 public:
  /// The recent mean is taken over about `memory` iterations.
  Atom(const Bus& bus, double v_start, double memory);

  /// `own_gain` weighs the atom's three equations; `block_gain` is the least curvature given to an injection.
  void set_market(Bid bid, const Terms& terms, const Triple& own_gain, double block_gain);
  /// One primal step of NST-PAC, for the equations' masked multipliers `eta`. The substation ignores `line` and `eta`.
  void solve(const Pull& line, const Downstream& below, const Triple& eta);

  /// P and Q into the line, and the atom's copy of its parent's squared voltage.
  const Triple& line() const { return line_; }
  double v() const { return v_; }
  /// The marginal values of the P balance, the Q balance and the voltage drop.
  const Triple& multipliers() const { return y_; }
  /// By how much the proximal term on the injections misprices them, in $/MWh.
  double block_drag() const { return block_drag_; }
  double loan_mw() const;
  /// The multipliers of the voltage limits ($/h per pu^2, positive at the upper) and of the thermal limit ($/MVAh).
  double voltage_pressure() const { return voltage_pressure_; }
  double thermal_pressure() const { return thermal_pressure_; }
  /// What one more unit of squared current would cost. Where it is negative, the relaxation would burn power.
  double current_worth() const;
  BusResult result() const;
  /// Asks the processor for the memory that solve() will need beyond this object.
  void prefetch() const;

 private:
  /// A bounded variable that minimises `(x - centre)^2 / (2 compliance) - force * x`.
  struct Box {
    double centre, compliance, min, max;
  };
  struct Model;
  struct Point;

  void centre_blocks();
  void offer_loans(const Pull& line);
  void take_blocks();
  void solve_substation(const Downstream& below);
  Model linearise(const Pull& line, const Downstream& below, const Triple& eta) const;
  Point evaluate(const Model& model, const Triple& y) const;
  Point newton(const Model& model, const Triple& start) const;
  Point within_thermal_limit(const Model& model, Point point);

  bool substation_;
  Line impedance_;
  double shunt_g_, shunt_b_, v_min_, v_max_;
  Bid bid_;
  Terms terms_;
  Triple own_compliance_{};
  double block_gain_ = 0;

  std::vector<std::array<Box, 2>> boxes_;
  std::vector<Power> blocks_;
  Triple line_;
  double v_;
  Triple y_{};
  double forgetting_;
  std::array<double, 2> mean_price_{}, loan_compliance_{};
  double block_drag_ = 0, voltage_pressure_ = 0, thermal_pressure_ = 0;
};

}  // namespace feedermarket::primary
