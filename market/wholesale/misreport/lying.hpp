#pragma once

#include <cstdint>
#include <vector>

#include "market/wholesale/misreport/concave_opf.hpp"
#include "support/random.hpp"

namespace feedermarket::wholesale {

enum class Mechanism : std::uint8_t { kUnitaryPrice, kProportionalProfit, kLmp };

/// How generators are paid. kLmp needs an OPF that has prices.
struct Payoff {
  Mechanism mechanism = Mechanism::kUnitaryPrice;
  double unit_price_usd_per_mwh = 0.7;
  double profit_ratio = 0.1;
};

/// Generators that report together and share their profit.
using Coalition = std::vector<std::uint32_t>;

// Two studies have an Account, and the linker must not take one for the other.
inline namespace misreporting {

/// Money is in $/h.
struct Account {
  FallingCost report;
  double mw = 0, reported_cost = 0, true_cost = 0, income = 0;

  double profit() const { return income - true_cost; }
};

struct Outcome {
  std::vector<Account> accounts;  ///< by generator
  bool degenerate_prices = false;

  double profit(const Coalition& coalition) const;
  /// The paper's total social cost: all that the operator pays.
  double social_cost() const;
  double true_cost() const;
};

}  // namespace misreporting

/// Dispatches and pays on the reports.
Outcome pay_generators(const ConcaveOpf& opf, const FallingCosts& truth, const FallingCosts& reports,
                       const Payoff& payoff);

struct LieSearch {
  double bound = 0.2;  ///< each reported a and m stays within this share of the true one; below 1
  int restarts = 4;
  int steps = 1000;  ///< in each restart, for each member of the coalition
};

struct Lie {
  Outcome honest, lying;  ///< the same when no lie was found that pays
  double gain = 0;        ///< of the coalition, in $/h

  bool pays() const { return gain > 0; }
};

/// Simulated annealing, while everyone else is honest. The gain is attained, so it is a lower bound on the best.
Lie best_lie(const ConcaveOpf& opf, const FallingCosts& truth, const Coalition& coalition, const Payoff& payoff,
             const LieSearch& search, Random random);

/// Half-widths of the uniform changes of the paper's Appendix B.
struct Spreads {
  double susceptance_mw_per_rad = 0.5;  ///< below every branch's own
  double a = 0.25;
  double m = 0.03;  ///< at most every generator's own
};

/// Ratings keep their ratio to the susceptance, as the paper's 1.3 Y does.
void randomise(Market& market, FallingCosts& costs, const Spreads& spreads, Random random);

/// Sums over the trials of one coalition under one payoff, in $/h.
struct LyingTally {
  int trials = 0, paid = 0, social_cost_rose = 0, social_cost_fell = 0;
  double gain = 0, social_cost_change = 0, true_cost_change = 0;

  void add(const Lie& lie);
};

}  // namespace feedermarket::wholesale
