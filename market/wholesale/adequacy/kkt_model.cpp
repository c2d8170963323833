#include "market/wholesale/adequacy/kkt_model.hpp"

#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

/// A linear expression.
struct Sum {
  std::vector<Term> terms;
  double constant = 0;

  Sum& add(int variable, double coefficient) {
    if (std::abs(coefficient) > 1e-10) terms.push_back({variable, coefficient});
    return *this;
  }
  Sum& add(const Sum& other, double factor) {
    for (const Term& term : other.terms) add(term.variable, factor * term.coefficient);
    constant += factor * other.constant;
    return *this;
  }
};

Sum constant(double value) { return {{}, value}; }
Sum single(int variable) { return {{{variable, 1}}, 0}; }

/// A limit of the ex-ante market.
struct Limit {
  Sum slack;
  double max_slack = 0;
};

/// Starts as the attacker's limits (43) to (48) and the ex-ante constraints (50) to (54).
class Builder {
 public:
  Builder(const TwoMarkets& markets, const AttackSpace& space, bool hiding)
      : markets_(markets), market_(markets.real_time), space_(space) {
    add_attacker(hiding);
    Sum balance;
    for (BusIndex bus = 0; bus < market_.loads_mw.size(); ++bus) {
      loads_.push_back(reported(Datum::kLoad, bus, market_.loads_mw[bus]));
      balance.add(loads_.back(), -1);
    }
    for (std::uint32_t g = 0; g < market_.generators.size(); ++g) add_unit(g, balance);
    require(balance, 0, 0);
    const std::vector<double> loop_mw = markets.factors.flows_mw(std::vector<double>(loads_.size()));
    for (const LimitSide& side : space.sides) add_side(side, loop_mw[side.branch]);
    for (const Limit& limit : limits_) model_.slack_rows.push_back(require(limit.slack, 0, kInfinity));
  }

  /// The least (`sense` +1) or greatest (-1) slack of a side when the attack's choices may be fractions.
  std::optional<double> extreme_slack(std::size_t side, int sense) const {
    Program relaxed = model_.program;
    for (auto& variable : relaxed.variables) variable.integer = false;
    const Sum& slack = limits_[2 * outputs_.size() + side].slack;
    for (const Term& term : slack.terms) {
      relaxed.variables[static_cast<std::size_t>(term.variable)].cost += sense * term.coefficient;
    }
    const Solution solution = relaxed.solve();
    if (!solution.optimal()) return std::nullopt;
    return sense * solution.objective + slack.constant;
  }

  KktModel finish(bool hiding, double big_m) {
    model_.priced = add_complementarity(limits_);
    model_.shadows = add_duals(model_.priced, big_m);
    Sum all_shadows = total(model_.shadows);
    // A vertex of the dispatch meets at least this many limits, and its duals need no more.
    const auto basis = static_cast<double>(outputs_.size()) - 1;
    require(total(model_.priced), basis, hiding ? kInfinity : basis);
    if (hiding) {
      model_.priced = add_ex_post(model_.priced);
      model_.shadows = add_duals(model_.priced, big_m);
      all_shadows.add(total(model_.shadows), 1);
    }
    for (std::size_t g = 0; g < outputs_.size(); ++g)
      require(single(model_.priced[2 * g]).add(model_.priced[2 * g + 1], 1), 0, 1);
    if (!space_.ranges.empty()) require(all_shadows.add(model_.scale, big_m), big_m, big_m);
    for (std::size_t s = 0; s < model_.shadows.size(); ++s) add_revenue(space_.sides[s], model_.shadows[s], big_m);
    model_.unit_shifts = unit_shifts_;
    return model_;
  }

 private:
  int require(const Sum& sum, double low, double high) {
    return model_.program.add_row(sum.terms, low - sum.constant, high - sum.constant);
  }

  static Sum total(const std::vector<int>& variables) {
    Sum sum;
    for (const int variable : variables) sum.add(variable, 1);
    return sum;
  }

  std::vector<int> options_of(Datum kind, std::uint32_t index) const {
    std::vector<int> found;
    for (std::size_t k = 0; k < space_.options.size(); ++k) {
      if (same_datum(space_.options[k], {kind, index, 0})) found.push_back(static_cast<int>(k));
    }
    return found;
  }

  SizeRange range(int option) const {
    const auto k = static_cast<std::size_t>(option);
    if (!space_.ranges.empty()) return space_.ranges[k];
    const FalseDatum& datum = space_.options[k];
    const SizeRange possible = size_range(market_, datum, std::abs(datum.change));
    const double size = std::clamp(datum.change, possible.low, possible.high);
    return {size, size};
  }

  Sum reported(Datum kind, std::uint32_t index, double truth) const {
    Sum sum = kind == Datum::kBid ? Sum().add(model_.scale, truth) : constant(truth);
    for (const int k : options_of(kind, index)) sum.add(model_.sizes[k], truth);
    return sum;
  }

  /// (44). A bid's range holds 0 unless the scale is fixed, so that its two pairs of limits are exact.
  void add_size(int option) {
    const auto [low, high] = range(option);
    const int size = model_.sizes.emplace_back(model_.program.add_variable(std::min(low, 0.0), std::max(high, 0.0)));
    const bool is_scaled = space_.options[option].kind == Datum::kBid && !space_.ranges.empty();
    for (const int share : is_scaled ? std::vector{option, model_.scale} : std::vector{option}) {
      if (low != 0) require(single(size).add(share, -low), 0, kInfinity);
      if (high != 0) require(single(size).add(share, -high), -kInfinity, 0);
    }
  }

  void add_attacker(bool hiding) {
    Sum all, hidden;
    for (const FalseDatum& option : space_.options) {
      const bool hides = option.kind == Datum::kCongestion;
      const int k = model_.program.add_integer(0, hides && !hiding ? 0 : 1);
      all.add(k, 1);
      if (hides) hidden.add(k, 1);
      const std::vector<int> sizes = options_of(option.kind, option.index);
      if (sizes.size() > 1 && sizes.back() == k) require(total(sizes), 0, 1);
    }
    require(all, 0, space_.degree);
    if (hiding) require(hidden, 1, kInfinity);
    model_.scale = model_.program.add_variable(space_.ranges.empty() ? 1 : kLeastScale, 1);
    for (int k = 0; k < std::ssize(space_.options); ++k) add_size(k);
  }

  void add_unit(std::uint32_t g, Sum& balance) {
    const Generator& unit = market_.generators[g];
    Sum capacity = reported(Datum::kCapacity, g, unit.max_mw);
    double top_mw = unit.max_mw;
    for (const int k : options_of(Datum::kCapacity, g))
      top_mw = std::max({top_mw, unit.max_mw * (1 + range(k).low), unit.max_mw * (1 + range(k).high)});
    const int output = model_.program.add_variable(unit.min_mw, top_mw);
    outputs_.push_back(output);
    balance.add(output, 1);
    limits_.push_back({capacity.add(output, -1), top_mw - unit.min_mw});
    limits_.push_back({constant(-unit.min_mw).add(output, 1), top_mw - unit.min_mw});
  }

  void add_side(const LimitSide& side, double loop_mw) {
    std::vector<double> shifts = markets_.factors.of_branch(side.branch);
    for (double& shift : shifts) shift *= side.sign;
    Sum slack = reported(Datum::kRating, side.branch, market_.grid.branches[side.branch].rating_mw);
    slack.constant -= side.sign * loop_mw;
    for (std::size_t bus = 0; bus < loads_.size(); ++bus) slack.add(loads_[bus], shifts[bus]);
    unit_shifts_.emplace_back();
    for (std::size_t g = 0; g < outputs_.size(); ++g) {
      unit_shifts_.back().push_back(shifts[market_.generators[g].bus]);
      slack.add(outputs_[g], -unit_shifts_.back().back());
    }
    limits_.push_back({slack, side.max_slack_mw});
  }

  /// One binary for each limit, which can be 1 only where the limit is met.
  std::vector<int> add_complementarity(const std::vector<Limit>& limits) {
    std::vector<int> active;
    for (const Limit& limit : limits) {
      active.push_back(model_.program.add_integer(0, 1));
      require(Sum(limit.slack).add(active.back(), limit.max_slack), -kInfinity, limit.max_slack);
    }
    return active;
  }

  /// Stationarity, (64) or (70), with a dual for each active limit. Returns the shadow prices by side.
  std::vector<int> add_duals(const std::vector<int>& active, double big_m) {
    const std::size_t unit_limits = 2 * outputs_.size();
    std::vector<int> duals;
    for (std::size_t k = 0; k < active.size(); ++k) {
      const double cap = k < unit_limits ? 2 * big_m : big_m;
      duals.push_back(model_.program.add_variable(0, cap));
      model_.capped_duals.push_back(duals.back());
      require(single(duals.back()).add(active[k], -cap), -kInfinity, 0);
    }
    std::vector<int> shadows(duals.begin() + static_cast<std::ptrdiff_t>(unit_limits), duals.end());
    const int energy = model_.program.add_variable(-kInfinity, kInfinity);
    for (std::size_t g = 0; g < outputs_.size(); ++g) {
      Sum sum = reported(Datum::kBid, static_cast<std::uint32_t>(g), market_.generators[g].cost.linear);
      sum.add(energy, -1).add(duals[2 * g], 1).add(duals[2 * g + 1], -1);
      for (std::size_t s = 0; s < shadows.size(); ++s) sum.add(shadows[s], unit_shifts_[s][g]);
      require(sum, 0, 0);
    }
    return shadows;
  }

  /// (56), (57), (62) and (63) around the ex-ante limits that are met. Returns its own active limits.
  std::vector<int> add_ex_post(const std::vector<int>& met) {
    std::vector<Limit> limits;
    std::vector<int> moves;
    constexpr double kRangeMw = kExPostUpMw + kExPostDownMw;
    for (std::size_t g = 0; g < outputs_.size(); ++g) {
      moves.push_back(model_.program.add_variable(-kExPostDownMw, kExPostUpMw));
      limits.push_back({constant(kExPostUpMw).add(met[2 * g], -kExPostUpMw).add(moves[g], -1), kRangeMw});
      limits.push_back({constant(kExPostDownMw).add(met[2 * g + 1], -kExPostDownMw).add(moves[g], 1), kRangeMw});
    }
    for (const Limit& limit : limits) require(limit.slack, 0, kInfinity);
    require(total(moves), 0, 0);
    std::vector<int> active = add_complementarity(limits);
    for (std::size_t s = 0; s < space_.sides.size(); ++s) {
      Sum flow;
      double reach_mw = 0;
      for (std::size_t g = 0; g < moves.size(); ++g) {
        flow.add(moves[g], unit_shifts_[s][g]);
        reach_mw += std::abs(unit_shifts_[s][g]) * kExPostUpMw;
      }
      // The moves cancel, so that the units fall by no more than all can rise.
      double steepest = 0;
      for (const double shift : unit_shifts_[s]) steepest = std::max(steepest, std::abs(shift));
      reach_mw += steepest * kExPostUpMw * static_cast<double>(moves.size());
      const int at_limit = met[limits.size() + s];
      const Sum hidden = total(options_of(Datum::kCongestion, space_.sides[s].branch));
      require(Sum(flow).add(at_limit, reach_mw).add(hidden, -reach_mw), -kInfinity, reach_mw);
      active.push_back(add_complementarity({{Sum().add(flow, -1), reach_mw}}).front());
      require(single(active.back()).add(at_limit, -1), -kInfinity, 0);
      require(single(active.back()).add(hidden, 1), 0, 1);
    }
    require_hidden_to_be_met(met);
    require(total(active), static_cast<double>(moves.size()) - 1, static_cast<double>(moves.size()) - 1);
    return active;
  }

  void require_hidden_to_be_met(const std::vector<int>& met) {
    for (std::size_t k = 0; k < space_.options.size(); ++k) {
      if (space_.options[k].kind != Datum::kCongestion) continue;
      Sum sum = single(static_cast<int>(k));
      for (std::size_t s = 0; s < space_.sides.size(); ++s) {
        if (space_.sides[s].branch == space_.options[k].index) sum.add(met[2 * outputs_.size() + s], -1);
      }
      require(sum, -kInfinity, 0);
    }
  }

  /// (21). A priced branch carries exactly its reported rating, so the flow change has a constant bound in each range
  /// of the rating attack. The shadow price is split into one part for each range, and only the chosen part may be
  /// nonzero.
  void add_revenue(const LimitSide& side, int shadow, double big_m) {
    const double rating_mw = market_.grid.branches[side.branch].rating_mw;
    const double before_mw = side.sign * markets_.day_ahead.flows_mw[side.branch];
    const int truthful = model_.program.add_variable(0, big_m, rating_mw - before_mw);
    Sum parts = single(truthful), truthful_cap = single(truthful);
    for (const int k : options_of(Datum::kRating, side.branch)) {
      const int part = model_.program.add_variable(0, big_m, rating_mw * (1 + range(k).low) - before_mw);
      require(single(part).add(k, -big_m), -kInfinity, 0);
      parts.add(part, 1);
      truthful_cap.add(k, big_m);
    }
    require(truthful_cap, -kInfinity, big_m);
    require(parts.add(shadow, -1), 0, 0);
  }

  const TwoMarkets& markets_;
  const Market& market_;
  const AttackSpace& space_;
  KktModel model_;
  std::vector<Sum> loads_;
  std::vector<int> outputs_;
  std::vector<Limit> limits_;                     ///< each unit's upper and lower limit, then the sides
  std::vector<std::vector<double>> unit_shifts_;  ///< by side and unit
};

}  // namespace

AttackSpace screen_attacks(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& search) {
  AttackSpace all{attacker.degree, attack_data(markets.real_time, attacker), {}};
  for (const FalseDatum& datum : all.options)
    all.ranges.push_back(
        size_range(markets.real_time, datum, attacker.penetration[static_cast<std::size_t>(datum.kind)]));
  const std::vector<TransmissionBranch>& branches = markets.real_time.grid.branches;
  const double widest = 2 * (1 + attacker.penetration[static_cast<std::size_t>(Datum::kRating)]);
  for (std::uint32_t l = 0; l < branches.size(); ++l) {
    if (branches[l].rating_mw <= 0) continue;
    for (const int sign : {1, -1}) all.sides.push_back({l, sign, widest * branches[l].rating_mw});
  }
  const Builder relaxed(markets, all, false);
  AttackSpace kept{attacker.degree, {}, {}};
  std::vector<bool> can_bind(branches.size());
  // Screening only speeds up the search, so it must leave time for it.
  const double reserve_s = std::clamp(search.seconds_left() / 2, 0.0, 1e9);
  for (std::size_t s = 0; s < all.sides.size(); ++s) {
    LimitSide side = all.sides[s];
    if (search.seconds_left() > reserve_s) {
      if (relaxed.extreme_slack(s, 1).value_or(0) > 1e-4) continue;
      side.max_slack_mw = relaxed.extreme_slack(s, -1).value_or(side.max_slack_mw) + 1e-4;
    }
    kept.sides.push_back(side);
    can_bind[side.branch] = true;
  }
  for (std::size_t k = 0; k < all.options.size(); ++k) {
    const FalseDatum& option = all.options[k];
    if ((option.kind == Datum::kRating || option.kind == Datum::kCongestion) && !can_bind[option.index]) continue;
    kept.options.push_back(option);
    kept.ranges.push_back(all.ranges[k]);
    if (option.kind != Datum::kRating) continue;
    kept.ranges.back().high = 0;
    kept.options.push_back(option);
    kept.ranges.push_back({0, all.ranges[k].high});
  }
  return kept;
}

KktModel build_kkt_model(const TwoMarkets& markets, const AttackSpace& space, bool hiding, double big_m_usd_per_mwh) {
  return Builder(markets, space, hiding).finish(hiding, big_m_usd_per_mwh);
}

}  // namespace feedermarket::wholesale
