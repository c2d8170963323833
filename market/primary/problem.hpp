#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "compat/names/market.hpp"
#include "compat/names/plain_name.hpp"
#include "grid/network/feeder.hpp"
#include "grid/network/phases/section.hpp"
#include "market/price.hpp"

namespace feedermarket::primary {

/// An injection x in [min, max], in MW or Mvar and negative for a load, that costs
/// `linear (x - base) + quadratic (x - base)^2` $/h. It covers a generator's cost and a load's disutility.
struct Flex {
  double min = 0;
  double max = 0;
  double base = 0;
  double linear = 0;
  double quadratic = 0;

  double cost(double x) const { return (linear + quadratic * (x - base)) * (x - base); }
  /// The injection that gains most at this price.
  double response_to(double price) const;
};

/// The resources of one kind at a bus.
struct Block {
  Flex p;
  Flex q;
  /// Each MW by which P moves from its base moves Q by this much, on top of `q`. Only an island's bids use it.
  double q_per_p = 0;

  double tied_mvar(double p_mw) const { return q_per_p * (p_mw - p.base); }
  double cost(Power x) const { return p.cost(x.p_mw) + q.cost(x.q_mvar - tied_mvar(x.p_mw)); }
};

/// All that a bus injects: the feeder's own `load` and `generation` play no part in a clearing.
struct Bid {
  Power fixed;
  std::vector<Block> blocks;
  /// In three phases only: each block's connection point, and what is fixed at each connection point. `fixed` is then
  /// just for the record.
  std::vector<std::uint32_t> outlets;
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
  std::vector<Power> fixed_at;
};

/// The public terms of one clearing.
struct Terms {
  Price lmp;               ///< at the substation
  double loss_weight = 0;  ///< the price of losses in the objective, in $/MWh
  /// Nothing is imported, and bus 0 has a grid-forming source among its bids. `lmp` is then only a first guess of its
  /// price. Newton's method and the central solver clear such a market.
  bool is_island = false;
};

/// The solvers scale their tolerances with the first guess, which may be far above an island's price.
inline constexpr double kIslandToleranceShare = 0.02;

/// With a first guess that suits any price between a generator's cost and the value of lost load.
Terms island_terms(double loss_weight);

/// Minimise the cost of import, bids and losses over the branch-flow model: docs/methods/formulation.md. The feeder has
/// one substation, bus 0, held at its `v_set_pu`; every other bus keeps within its own voltage limits.
struct Problem {
  Feeder feeder;
  std::vector<Bid> bids;  ///< one per bus
  Terms terms;
  /// One per bus for a clearing in three phases, which takes only the tree and the limits from the feeder.
  std::vector<phases::Section> sections;
};

enum class Status : std::uint8_t {
  kOptimal,
  kInfeasible,
  kNotConverged,
  kMissedDeadline,
  kInterrupted,
  kNoQuorum,
  kInexact
};
std::string_view name(Status status);

enum class LimitKind : std::uint8_t { kNone, kLowVoltage, kHighVoltage, kThermal };

/// A network limit: the voltage at a bus, or the rating of the line above it.
struct Limit {
  LimitKind kind = LimitKind::kNone;
  BusIndex bus = 0;
};
/// Such as "the lower voltage limit of 0.95 pu at bus 18".
std::string describe(Limit limit, const Feeder& feeder);

struct PhaseResult {
  int phase = 0;
  Power injection;
  double v_pu = 0;
  Price dlmp;
};

struct ConnectionPointResult {
  phases::PhaseSet phases;
  Power injection;  ///< at rated voltage, as the bids are
  Price dlmp;       ///< of the power that is really injected
  VoltageFactors voltage_factors;
};

struct BusResult {
  Power injection;            ///< fixed plus blocks, at the voltage that they meet
  std::vector<Power> blocks;  ///< in the order of the bid
  Power inflow;               ///< into the line above, at the parent's end; at the substation, the import
  double loss_mw = 0;         ///< in the line above
  double v_pu = 0;
  Price dlmp;  ///< the cost of one more MWh or Mvarh drawn here
  /// In three phases, of which the voltage and the price above are the means.
  std::vector<PhaseResult> phases;
  std::vector<ConnectionPointResult> outlets;
  FEEDERMARKET_PLAIN_NAME(connection_points, outlets)
};

struct Solution {
  Status status = Status::kNotConverged;
  int iterations = 0;
  Limit violated;  ///< when infeasible
  /// False when the cone relaxation would have burnt fictitious losses. The result then holds the cones as equalities:
  /// it is a true AC operating point, but only a local optimum is assured.
  bool relaxation_exact = true;
  std::vector<BusResult> buses;  ///< one per bus; meaningful when optimal

  Power import() const { return buses.front().inflow; }
  double loss_mw() const;
};

/// The cost of import, bids and losses at the solution, in $/h.
double objective(const Problem& problem, const Solution& solution);

/// The terms with the loss weight raised as far as a negative price needs, so that losses never earn money.
Terms with_costly_losses(Terms terms, const Feeder& feeder);
/// The same, for a caller that keeps the feeder's smallest and largest X/R.
Terms with_costly_losses(Terms terms, const std::vector<double>& x_over_r);
std::vector<double> extremes_of_x_over_r(const Feeder& feeder);

/// How far a schedule is from the AC power flow of its own injections.
struct AcGap {
  bool converged = false;
  double import_mw = 0;  ///< scheduled minus physical
  double v_pu = 0;       ///< the largest difference at a bus
};
AcGap ac_gap(const Feeder& feeder, const Solution& solution);

}  // namespace feedermarket::primary
