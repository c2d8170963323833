#include "market/wholesale/dc_opf.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>
#include "market/wholesale/bus_angles.hpp"
#include "market/wholesale/growing_solver.hpp"
#include "market/wholesale/sparse_solver.hpp"
#include "support/progress.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr double kToleranceMw = 1e-6;
constexpr double kLeastFactor = 1e-11;
constexpr double kLeastShadowUsdPerMwh = 1e-7;
constexpr std::size_t kLimitsPerRound = 100;
/// Beyond this many limits, a large grid is solved faster in bus angles than in shift factors.
constexpr std::size_t kMostDenseRows = 100, kFewestBusesForAngles = 500, kSparseLimitsPerRound = 1000;
constexpr std::size_t kMostConflictRows = 500;
constexpr int kMostRounds = 1000;

double slope(const CostPoint& a, const CostPoint& b) { return (b.usd_per_h - a.usd_per_h) / (b.mw - a.mw); }

/// A limit in the program: its flow is `idle_mw` plus the terms.
struct LimitRow {
  FlowLimit limit;
  bool has_terms = false;  ///< they are found when first needed
  std::vector<Term> terms;
  double idle_mw = 0;
  int row = 0;
};

enum class Method : std::uint8_t {
  kFactors,    ///< a limit has a term for each generator
  kAllAtOnce,  ///< in bus angles, by an interior point
  kAngles      ///< in bus angles, by the simplex method
};

/// The variables are the generators, then the transfers. Row 0 is the power balance.
class Clearing {
 public:
  Clearing(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
           const std::vector<Transfer>& transfers, const AngleLimits& angle_limits)
      : market_(market), factors_(factors), contingencies_(contingencies), transfers_(transfers) {
    for (const TransmissionBranch& line : market.grid.branches) {
      intact_ranges_.push_back(allowed_flows(line, angle_limits));
      emergency_ranges_.push_back(rated_flows(line.emergency_mw));
    }
    const double load_mw = std::accumulate(market.loads_mw.begin(), market.loads_mw.end(), 0.0);
    double least_mw = 0, most_mw = 0;
    std::vector<Term> balance;
    for (const Generator& generator : market.generators) {
      balance.push_back({plain_.add_variable(generator.min_mw, generator.max_mw), 1});
      least_mw += generator.min_mw;
      most_mw += generator.max_mw;
    }
    for (const Transfer& transfer : transfers) plain_.add_variable(0, transfer.max_mw);
    plain_.add_row(balance, load_mw, load_mw);
    result_.imbalance_mw = load_mw - std::clamp(load_mw, least_mw, std::max(least_mw, most_mw));
    idle_mw_ = flows_mw(std::vector<double>(plain_.variables.size()));
  }

  Dispatch solve(bool explains) {
    if (std::abs(result_.imbalance_mw) > kToleranceMw) {
      result_.status = DispatchStatus::kInfeasible;
      return result_;
    }
    result_.imbalance_mw = 0;
    const Solution solution = solve_with_limits(priced(), false);
    if (solution.optimal()) read_dispatch(solution);
    if (solution.status == SolveStatus::kInfeasible && !explains) result_.status = DispatchStatus::kInfeasible;
    if (solution.status == SolveStatus::kInfeasible && explains) find_overloads();
    result_.limits_added = rows_.size();
    return result_;
  }

 private:
  const FlowRange& range_of(const FlowLimit& limit) const {
    return limit.contingency ? emergency_ranges_[limit.branch] : intact_ranges_[limit.branch];
  }

  double excess_mw(const FlowLimit& limit) const {
    const FlowRange& range = range_of(limit);
    return std::max(limit.flow_mw - range.max_mw, range.min_mw - limit.flow_mw);
  }

  /// Fills in the bound that the limit's flow is nearest to, or beyond.
  void state_bound(FlowLimit& limit) const {
    const FlowRange& range = range_of(limit);
    const bool is_upper = limit.flow_mw - range.max_mw >= range.min_mw - limit.flow_mw;
    limit.limit_mw = std::abs(is_upper ? range.max_mw : range.min_mw);
    const FlowRange rated = rated_flows(market_.grid.branches[limit.branch].rating_mw);
    limit.is_angle_limit = !limit.contingency && (is_upper ? range.max_mw < rated.max_mw : range.min_mw > rated.min_mw);
  }

  Program priced() const {
    Program program = plain_;
    int index = 0;
    for (const Generator& generator : market_.generators) {
      const std::vector<CostPoint>& points = generator.cost.points;
      if (points.empty()) {
        program.variables[index].cost = generator.cost.linear;
        program.variables[index].quadratic = generator.cost.quadratic;
      } else if (points.size() > 1) {
        const int cost = program.add_variable(-kInfinity, kInfinity, 1);
        for (std::size_t k = 1; k < points.size(); ++k) {
          const double rate = slope(points[k - 1], points[k]);
          program.add_row({{cost, 1}, {index, -rate}}, points[k].usd_per_h - rate * points[k].mw, kInfinity);
        }
      }
      ++index;
    }
    for (const Transfer& transfer : transfers_) program.variables[index++].cost = -transfer.bid_usd_per_mwh;
    return program;
  }

  std::vector<double> flows_mw(const std::vector<double>& values) const {
    std::vector<double> injections_mw = market_.loads_mw;
    for (double& mw : injections_mw) mw = -mw;
    std::size_t index = 0;
    for (const Generator& generator : market_.generators) injections_mw[generator.bus] += values[index++];
    for (const Transfer& transfer : transfers_) {
      injections_mw[transfer.from] += values[index];
      injections_mw[transfer.to] -= values[index++];
    }
    return factors_.flows_mw(injections_mw);
  }

  /// Each branch's worst violation that is not yet in the program; the worst first.
  std::vector<FlowLimit> violations(const std::vector<double>& intact_mw, std::size_t most) const {
    std::vector<FlowLimit> worst(intact_mw.size());
    std::vector<double> worst_excess_mw(intact_mw.size());
    const auto check = [&](const std::vector<double>& flows, std::optional<std::uint32_t> contingency) {
      for (std::uint32_t branch = 0; branch < flows.size(); ++branch) {
        const FlowLimit limit{branch, contingency, flows[branch]};
        if (excess_mw(limit) > worst_excess_mw[branch] + kToleranceMw && !added_.contains({branch, contingency})) {
          worst[branch] = limit;
          worst_excess_mw[branch] = excess_mw(limit);
        }
      }
    };
    check(intact_mw, {});
    for (std::uint32_t contingency = 0; contingency < contingencies_.size(); ++contingency) {
      const Outage& outage = contingencies_[contingency];
      const auto shares = factors_.of_outage(outage);
      std::vector<double> flows = intact_mw;
      for (std::size_t k = 0; k < outage.size(); ++k) {
        for (std::size_t line = 0; line < flows.size(); ++line) flows[line] += shares[k][line] * intact_mw[outage[k]];
      }
      check(flows, contingency);
    }
    std::vector<FlowLimit> violated;
    for (std::size_t branch = 0; branch < worst.size(); ++branch) {
      if (worst_excess_mw[branch] > 0) violated.push_back(worst[branch]);
    }
    std::stable_sort(violated.begin(), violated.end(),
                     [&](const FlowLimit& a, const FlowLimit& b) { return excess_mw(a) > excess_mw(b); });
    violated.resize(std::min(violated.size(), most));
    return violated;
  }

  void find_factors(LimitRow& row) const {
    if (std::exchange(row.has_terms, true)) return;
    std::vector<double> shares(market_.grid.branches.size());
    for (const auto& [branch, share] : parts_of(row.limit)) {
      shares[branch] += share;
      row.idle_mw += share * idle_mw_[branch];
    }
    const std::vector<double> factors = factors_.of_branches(shares);
    int index = 0;
    for (const Generator& generator : market_.generators) row.terms.push_back({index++, factors[generator.bus]});
    for (const Transfer& transfer : transfers_) {
      row.terms.push_back({index++, factors[transfer.from] - factors[transfer.to]});
    }
    std::erase_if(row.terms, [](const Term& term) { return std::abs(term.coefficient) < kLeastFactor; });
  }

  /// The branches whose earlier flows make up the limited one, with their shares.
  std::vector<std::pair<std::uint32_t, double>> parts_of(const FlowLimit& limit) const {
    std::vector<std::pair<std::uint32_t, double>> parts{{limit.branch, 1}};
    if (!limit.contingency) return parts;
    const Outage& outage = contingencies_[*limit.contingency];
    const auto shares = factors_.of_outage(outage);
    for (std::size_t k = 0; k < outage.size(); ++k) parts.emplace_back(outage[k], shares[k][limit.branch]);
    return parts;
  }

  /// An elastic limit may be exceeded at a cost of 1 per MW.
  void add_to(Program& program, LimitRow& row, bool elastic, const BusAngles* angles = nullptr) const {
    std::vector<Term> terms;
    double idle_mw = 0;
    if (angles != nullptr) {
      for (const auto& [branch, share] : parts_of(row.limit)) idle_mw += angles->add_flow(branch, share, terms);
    } else {
      find_factors(row);
      terms = row.terms;
      idle_mw = row.idle_mw;
    }
    if (elastic) {
      for (const double sign : {-1, 1}) terms.push_back({program.add_variable(0, kInfinity, 1), sign});
    }
    const FlowRange& range = range_of(row.limit);
    row.row = program.add_row(terms, range.min_mw - idle_mw, range.max_mw - idle_mw);
  }

  void read_flows(const Solution& solution, bool by_factors) {
    const std::vector<double> intact_mw = by_factors ? std::vector<double>() : flows_mw(solution.values);
    for (LimitRow& row : rows_) {
      double& flow_mw = row.limit.flow_mw = by_factors ? row.idle_mw : 0;
      if (by_factors) {
        for (const Term& term : row.terms) flow_mw += term.coefficient * solution.values[term.variable];
      } else {
        for (const auto& [branch, share] : parts_of(row.limit)) flow_mw += share * intact_mw[branch];
      }
      state_bound(row.limit);
    }
  }

  bool outgrows_factors() const {
    return !angles_failed_ && rows_.size() > kMostDenseRows && market_.grid.buses.size() >= kFewestBusesForAngles;
  }

  void add_limit(const FlowLimit& limit) {
    if (added_.insert({limit.branch, limit.contingency}).second) rows_.push_back({limit});
  }

  /// Adds violated limits until there are none. It gives up when the rows outgrow shift factors.
  Solution add_limits(Program program, bool elastic, Method method) {
    const bool in_angles = method != Method::kFactors;
    std::optional<BusAngles> angles;
    if (in_angles) angles.emplace(market_, transfers_, factors_, program);
    // A large grid finds its limits on rough solutions, each from the last.
    const bool is_large = market_.grid.buses.size() >= kFewestBusesForAngles;
    std::optional<GrowingSolver> solver;
    if (method == Method::kFactors && is_large) solver.emplace();
    if (method == Method::kAngles && angles) solver.emplace(angles->determined());
    using Finish = GrowingSolver::Finish;
    Finish finish = solver && program.is_curved() ? Finish::kRough : Finish::kExact;
    for (std::size_t held = 0; ++result_.rounds <= kMostRounds;) {
      for (; held < rows_.size(); ++held) add_to(program, rows_[held], elastic, angles ? &*angles : nullptr);
      if (is_large || contingencies_.size() > kLimitsPerRound) {
        report_progress(fmt::format("{}, round {}, with {} limits", elastic ? "seeking the least overload" : "clearing",
                                    result_.rounds, held));
      }
      Solution solution = solver ? solver->solve(program, finish) : in_angles ? solve_sparse(program) : program.solve();
      if (!solution.optimal()) return solution;
      const std::vector<FlowLimit> violated =
          violations(flows_mw(solution.values), in_angles ? kSparseLimitsPerRound : kLimitsPerRound);
      if (violated.empty() && std::exchange(finish, Finish::kExact) == Finish::kExact) {
        read_flows(solution, !in_angles);
        return solution;
      }
      for (const FlowLimit& limit : violated) add_limit(limit);
      if (!in_angles && outgrows_factors()) break;
    }
    return {};
  }

  /// With every rating from the start. Unless that gives an optimum, the limits are again those from before.
  Solution try_all_at_once(const Program& program, bool elastic) {
    const std::size_t before = rows_.size();
    for (std::uint32_t branch = 0; branch < market_.grid.branches.size(); ++branch) {
      if (intact_ranges_[branch].is_bounded()) add_limit({branch});
    }
    Solution solution = add_limits(program, elastic, Method::kAllAtOnce);
    for (; !solution.optimal() && rows_.size() > before; rows_.pop_back())
      added_.erase({rows_.back().limit.branch, rows_.back().limit.contingency});
    return solution;
  }

  Solution solve_with_limits(const Program& program, bool elastic) {
    if (!outgrows_factors()) {
      Solution solution = add_limits(program, elastic, Method::kFactors);
      if (solution.status != SolveStatus::kFailed || !outgrows_factors()) return solution;
    }
    if (Solution solution = try_all_at_once(program, elastic); solution.optimal()) return solution;
    Solution solution = add_limits(program, elastic, Method::kAngles);
    angles_failed_ = solution.status == SolveStatus::kFailed || solution.status == SolveStatus::kUnbounded;
    return angles_failed_ ? add_limits(program, elastic, Method::kFactors) : solution;
  }

  void read_dispatch(const Solution& solution) {
    result_.status = DispatchStatus::kOptimal;
    std::size_t index = 0;
    for (const Generator& generator : market_.generators) {
      result_.dispatch_mw.push_back(solution.values[index++]);
      result_.objective_usd_per_h += cost_usd_per_h(generator.cost, result_.dispatch_mw.back());
    }
    for (const Transfer& transfer : transfers_) {
      result_.transfers_mw.push_back(solution.values[index++]);
      result_.objective_usd_per_h -= transfer.bid_usd_per_mwh * result_.transfers_mw.back();
    }
    result_.flows_mw = flows_mw(solution.values);
    result_.energy_usd_per_mwh = solution.duals[0];
    std::vector<double> worths(market_.grid.branches.size());
    result_.shadow_usd_per_mwh.assign(market_.grid.branches.size(), 0);
    for (LimitRow& row : rows_) {
      const double shadow = -solution.duals[row.row];
      if (std::abs(shadow) < kLeastShadowUsdPerMwh) continue;
      for (const auto& [branch, share] : parts_of(row.limit)) worths[branch] -= shadow * share;
      if (!row.limit.contingency) result_.shadow_usd_per_mwh[row.limit.branch] = shadow;
      row.limit.shadow_usd_per_mwh = shadow;
      result_.binding.push_back(row.limit);
    }
    result_.lmps_usd_per_mwh = factors_.of_branches(worths);
    for (double& lmp : result_.lmps_usd_per_mwh) lmp += result_.energy_usd_per_mwh;
  }

  double least_overload_mw(const std::vector<LimitRow*>& rows) const {
    Program program = plain_;
    for (LimitRow* row : rows) add_to(program, *row, true);
    return program.solve().objective;
  }

  /// The limits with a dual prove the infeasibility. Those that the proof can do without are dropped, mildest first.
  void find_conflict(const Solution& elastic) {
    std::vector<LimitRow*> needed;
    for (LimitRow& row : rows_) {
      if (std::abs(elastic.duals[row.row]) > kLeastFactor) needed.push_back(&row);
    }
    if (needed.size() > kMostConflictRows) return;
    std::stable_sort(needed.begin(), needed.end(),
                     [&](const LimitRow* a, const LimitRow* b) { return excess_mw(a->limit) > excess_mw(b->limit); });
    for (auto index = static_cast<std::ptrdiff_t>(needed.size()) - 1; index >= 0; --index) {
      if (market_.grid.buses.size() >= kFewestBusesForAngles)
        report_progress(fmt::format("seeking the limits that conflict, with {} left to try", index + 1));
      std::vector<LimitRow*> rest = needed;
      rest.erase(rest.begin() + index);
      if (least_overload_mw(rest) > kToleranceMw) needed.swap(rest);
    }
    for (const LimitRow* row : needed) result_.conflict.push_back(row->limit);
    result_.conflict_mw = least_overload_mw(needed);
  }

  void find_overloads() {
    const Solution elastic = solve_with_limits(plain_, true);
    if (!elastic.optimal()) return;
    find_conflict(elastic);
    for (LimitRow& row : rows_) {
      if (excess_mw(row.limit) <= 0.1 * kToleranceMw) continue;
      result_.overloads.push_back({row.limit, excess_mw(row.limit), least_overload_mw({&row})});
    }
    std::stable_sort(result_.overloads.begin(), result_.overloads.end(),
                     [](const Overload& a, const Overload& b) { return a.excess_mw > b.excess_mw; });
    if (!result_.overloads.empty()) result_.status = DispatchStatus::kInfeasible;
  }

  const Market& market_;
  const ShiftFactors& factors_;
  const std::vector<Outage>& contingencies_;
  const std::vector<Transfer>& transfers_;
  std::vector<FlowRange> intact_ranges_;     ///< by branch
  std::vector<FlowRange> emergency_ranges_;  ///< by branch, after a contingency
  Program plain_;                            ///< without costs and limits
  std::vector<double> idle_mw_;              ///< the flows with every variable at zero
  std::vector<LimitRow> rows_;
  std::set<std::pair<std::uint32_t, std::optional<std::uint32_t>>> added_;
  bool angles_failed_ = false;
  Dispatch result_;
};

}  // namespace

double cost_usd_per_h(const Cost& cost, double mw) {
  const std::vector<CostPoint>& points = cost.points;
  if (points.empty()) return cost.constant + (cost.linear + cost.quadratic * mw) * mw;
  if (points.size() == 1) return points[0].usd_per_h;
  std::size_t end = 1;
  while (end + 1 < points.size() && points[end].mw < mw) ++end;
  return points[end].usd_per_h + slope(points[end - 1], points[end]) * (mw - points[end].mw);
}

Dispatch solve_dc_opf(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
                      const std::vector<Transfer>& transfers) {
  return solve_dc_opf(market, factors, contingencies, transfers, {});
}

Dispatch solve_dc_opf(const Market& market, const ShiftFactors& factors, const std::vector<Outage>& contingencies,
                      const std::vector<Transfer>& transfers, const AngleLimits& angle_limits) {
  return Clearing(market, factors, contingencies, transfers, angle_limits).solve(true);
}

Dispatch try_dc_opf(const Market& market, const ShiftFactors& factors) {
  return Clearing(market, factors, {}, {}, {}).solve(false);
}

Security security_criterion(const TransmissionGrid& grid, bool n_minus_1, const std::vector<Outage>& listed) {
  Security security;
  std::set<Outage> seen;
  const auto add = [&](Outage outage) {
    std::sort(outage.begin(), outage.end());
    outage.erase(std::unique(outage.begin(), outage.end()), outage.end());
    if (outage.empty() || !seen.insert(outage).second) return;
    if (cut_off_buses(grid, outage).empty()) {
      security.contingencies.push_back(outage);
    } else {
      security.islanding.push_back(outage);
    }
  };
  for (std::uint32_t branch = 0; n_minus_1 && branch < grid.branches.size(); ++branch) add({branch});
  for (const Outage& outage : listed) add(outage);
  return security;
}

}  // namespace feedermarket::wholesale
