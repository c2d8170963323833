#include "market/wholesale/misreport/lying.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

/// A change below this share of the money at stake is rounding.
constexpr double kNegligible = 1e-9;
/// Temperatures are shares of the money at stake, and steps are shares of the bound.
constexpr double kFirstTemperature = 0.1, kLastTemperature = 1e-6;
constexpr double kLongestStep = 2, kShortestStep = 1e-4;

double at_stake(const Outcome& outcome) {
  double total = 0;
  for (const misreporting::Account& account : outcome.accounts)
    total += std::abs(account.income) + std::abs(account.true_cost);
  return total;
}

double geometric(double first, double last, double share) { return first * std::pow(last / first, share); }

/// A lie is a point of [-1, 1]^2n: the changes of each member's a and m, as shares of the bound.
FallingCosts reports_at(const std::vector<double>& point, FallingCosts costs, const Coalition& coalition,
                        double bound) {
  for (std::size_t member = 0; member < coalition.size(); ++member) {
    costs[coalition[member]].a *= 1 + bound * point[2 * member];
    costs[coalition[member]].m *= 1 + bound * point[2 * member + 1];
  }
  return costs;
}

}  // namespace

double Outcome::profit(const Coalition& coalition) const {
  double total = 0;
  for (const std::uint32_t member : coalition) total += accounts[member].profit();
  return total;
}

double Outcome::social_cost() const {
  double total = 0;
  for (const misreporting::Account& account : accounts) total += account.income;
  return total;
}

double Outcome::true_cost() const {
  double total = 0;
  for (const misreporting::Account& account : accounts) total += account.true_cost;
  return total;
}

Outcome pay_generators(const ConcaveOpf& opf, const FallingCosts& truth, const FallingCosts& reports,
                       const Payoff& payoff) {
  const std::size_t vertex = opf.solve(reports);
  const GeneratorPrices prices = payoff.mechanism == Mechanism::kLmp ? opf.prices(reports, vertex) : GeneratorPrices{};
  Outcome outcome{std::vector<misreporting::Account>(truth.size()), prices.degenerate};
  for (std::size_t unit = 0; unit < truth.size(); ++unit) {
    const double mw = opf.vertices_mw()[vertex][unit];
    misreporting::Account& account = outcome.accounts[unit];
    account = {reports[unit], mw, reports[unit].usd_per_h(mw), truth[unit].usd_per_h(mw)};
    switch (payoff.mechanism) {
      case Mechanism::kUnitaryPrice:
        account.income = payoff.unit_price_usd_per_mwh * mw;
        break;
      case Mechanism::kProportionalProfit:
        account.income = (1 + payoff.profit_ratio) * account.reported_cost;
        break;
      case Mechanism::kLmp:
        account.income = prices.usd_per_mwh[unit] * mw;
        break;
    }
  }
  return outcome;
}

Lie best_lie(const ConcaveOpf& opf, const FallingCosts& truth, const Coalition& coalition, const Payoff& payoff,
             const LieSearch& search, Random random) {
  const Outcome honest = pay_generators(opf, truth, truth, payoff);
  const double scale = at_stake(honest), honest_profit = honest.profit(coalition);
  Lie best{honest, honest};
  const auto gain_at = [&](const std::vector<double>& point) {
    Outcome outcome = pay_generators(opf, truth, reports_at(point, truth, coalition, search.bound), payoff);
    const double gain = outcome.profit(coalition) - honest_profit;
    if (gain > best.gain + kNegligible * scale) {
      best.gain = gain;
      best.lying = std::move(outcome);
    }
    return gain;
  };
  const int steps = search.steps * static_cast<int>(coalition.size());
  std::vector<double> point(2 * coalition.size()), next(point.size());
  for (int restart = 0; restart < search.restarts; ++restart) {
    for (double& change : point) change = restart == 0 ? 0 : random.uniform(-1, 1);
    double gain = gain_at(point);
    for (int step = 0; step < steps; ++step) {
      const double progress = static_cast<double>(step) / steps;
      // The profit jumps where the dispatch switches, and is often best just before. Long steps cross the flat
      // stretches, ever shorter ones close in on the switch, and clamping reaches the corners exactly.
      const double length = geometric(kLongestStep, kShortestStep, progress * random.uniform());
      for (std::size_t k = 0; k < point.size(); ++k) {
        next[k] = std::clamp(point[k] + length * random.uniform(-1, 1), -1.0, 1.0);
      }
      const double next_gain = gain_at(next);
      const double temperature = scale * geometric(kFirstTemperature, kLastTemperature, progress);
      if (gain - next_gain <= temperature * random.exponential()) {
        point.swap(next);
        gain = next_gain;
      }
    }
  }
  return best;
}

void randomise(Market& market, FallingCosts& costs, const Spreads& spreads, Random random) {
  for (TransmissionBranch& branch : market.grid.branches) {
    const double factor = 1 + spreads.susceptance_mw_per_rad * random.uniform(-1, 1) / branch.susceptance_mw_per_rad;
    branch.susceptance_mw_per_rad *= factor;
    branch.rating_mw *= factor;
  }
  for (FallingCost& cost : costs) {
    cost.a += spreads.a * random.uniform(-1, 1);
    cost.m += spreads.m * random.uniform(-1, 1);
  }
}

void LyingTally::add(const Lie& lie) {
  const double change = lie.lying.social_cost() - lie.honest.social_cost();
  const double rounding = kNegligible * at_stake(lie.honest);
  ++trials;
  paid += lie.pays() ? 1 : 0;
  social_cost_rose += change > rounding ? 1 : 0;
  social_cost_fell += change < -rounding ? 1 : 0;
  gain += lie.gain;
  social_cost_change += change;
  true_cost_change += lie.lying.true_cost() - lie.honest.true_cost();
}

}  // namespace feedermarket::wholesale
