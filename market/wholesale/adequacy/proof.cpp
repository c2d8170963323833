#include "market/wholesale/adequacy/proof.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "support/dense.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr int kMostModelSolves = 500;
constexpr double kNarrowestRange = 1e-7;

bool is_set(const Solution& solution, int variable) { return solution.values[variable] > 0.5; }

/// Priced limits that depend on each other, by their place in KktModel::priced; empty if there are none. No vertex of
/// the market's program prices them all.
std::vector<std::size_t> dependent_limits(const KktModel& model, const Solution& solution) {
  const std::size_t units = (model.priced.size() - model.shadows.size()) / 2;
  std::vector<std::size_t> limits;
  for (std::size_t k = 0; k < model.priced.size(); ++k) {
    if (is_set(solution, model.priced[k])) limits.push_back(k);
  }
  DenseMatrix normals(units, limits.size() + 1);
  for (std::size_t unit = 0; unit < units; ++unit) {
    normals(unit, limits.size()) = 1;
    for (std::size_t column = 0; column < limits.size(); ++column) {
      const std::size_t k = limits[column];
      normals(unit, column) = k >= 2 * units ? model.unit_shifts[k - 2 * units][unit] : k / 2 == unit ? 1 : 0;
    }
  }
  const std::vector<double> weights = normals.dependence(1e-9);
  double heaviest = 0;
  for (const double weight : weights) heaviest = std::max(heaviest, std::abs(weight));
  std::vector<std::size_t> dependent;
  for (std::size_t column = 0; column < limits.size() && !weights.empty(); ++column) {
    if (std::abs(weights[column]) > 1e-9 * heaviest) dependent.push_back(limits[column]);
  }
  return dependent;
}

class Proof {
 public:
  Proof(const TwoMarkets& markets, AttackSpace space, bool hiding, const AttackSearch& settings, Trials& trials)
      : markets_(markets), space_(std::move(space)), hiding_(hiding), settings_(settings), trials_(trials) {}

  double run() {
    double bound_usd = kInfinity;
    for (int solves = 1; solves <= kMostModelSolves; ++solves) {
      trials_.report(fmt::format("proving, model {}{}", solves, hiding_ ? " with congestion hidden" : ""));
      const double asked_usd = target_usd();
      build();
      SearchOptions options;
      options.time_limit_s = std::max(settings_.seconds_left(), 0.01);
      options.relative_gap = 1e9;  // any attack beyond the target will do
      const Solution solution = model_.program.solve(options);
      const bool late = solution.status == SolveStatus::kTimeLimit || trials_.is_late();
      // Cbc can take a search that was cut short for an infeasible one.
      if (solution.status == SolveStatus::kInfeasible && !late) return asked_usd;
      if (solution.optimal() || solution.status == SolveStatus::kTimeLimit)
        bound_usd = std::min(bound_usd, asked_usd + std::max(0.0, -solution.bound) / kLeastScale);
      if (!solution.values.empty()) examine(solution);
      if (late) return give_up(AttackStatus::kTimeLimit, bound_usd);
      if (solution.values.empty()) break;
    }
    return give_up(AttackStatus::kUnproven, bound_usd);
  }

 private:
  /// Not all of these limits are priced, or not with just these data.
  struct Bar {
    std::vector<std::size_t> limits;
    std::optional<Trials::Attack> data;
  };

  /// The loss that an attack must pass to be worth finding.
  double target_usd() const {
    const double loss_usd = trials_.worst().loss_usd();
    return loss_usd + settings_.relative_gap * std::max(std::abs(loss_usd), 1.0);
  }

  double give_up(AttackStatus status, double bound_usd) {
    trials_.worst().status = status;
    return bound_usd;
  }

  void build() {
    model_ = build_kkt_model(markets_, space_, hiding_, trials_.worst().big_m_usd_per_mwh);
    Program& program = model_.program;
    program.variables[model_.scale].cost = target_usd();
    std::vector<Term> margin;
    margin.reserve(program.variables.size());
    for (int v = 0; v < std::ssize(program.variables); ++v) margin.push_back({v, program.variables[v].cost});
    program.add_row(margin, -kInfinity, 0);
    for (const auto& [limits, data] : bars_) {
      std::vector<Term> same;
      same.reserve(limits.size());
      for (const std::size_t k : limits) same.push_back({model_.priced[k], 1});
      for (int k = 0; data && k < std::ssize(space_.options); ++k) {
        const auto is_it = [&](const FalseDatum& one) { return same_datum(one, space_.options[k]); };
        same.push_back({k, std::any_of(data->begin(), data->end(), is_it) ? 1.0 : -1.0});
      }
      program.add_row(same, -kInfinity, static_cast<double>(limits.size() + (data ? data->size() : 0)) - 1);
    }
  }

  /// The model with the solution's choices made, and nothing to minimise.
  Program fixed_at(const Solution& solution) const {
    Program program = model_.program;
    for (std::size_t v = 0; v < program.variables.size(); ++v) {
      Program::Variable& variable = program.variables[v];
      if (variable.integer) variable.low = variable.high = std::round(solution.values[v]);
      variable.integer = false;
      variable.cost = 0;
    }
    return program;
  }

  /// What a fall of each option's size by 1 adds to the loss, at the solution's prices.
  std::vector<double> slopes_usd(const Solution& solution) const {
    std::vector<double> slopes(space_.options.size());
    for (int k = 0; k < std::ssize(slopes); ++k) {
      const FalseDatum& option = space_.options[k];
      if (option.kind != Datum::kRating || !is_set(solution, k)) continue;
      for (std::size_t s = 0; s < space_.sides.size(); ++s) {
        if (space_.sides[s].branch != option.index) continue;
        slopes[k] += solution.values[model_.shadows[s]] / solution.values[model_.scale] *
                     markets_.real_time.grid.branches[option.index].rating_mw;
      }
    }
    return slopes;
  }

  /// The same choices with the sizes that lose most, and the prices held.
  Solution worst_corner(const Solution& solution, const std::vector<double>& slopes) const {
    Program program = fixed_at(solution);
    for (std::size_t k = 0; k < slopes.size(); ++k) program.variables[model_.sizes[k]].cost = slopes[k];
    Solution corner = program.solve();
    if (!corner.optimal()) return solution;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const int size = model_.sizes[k];
      if (space_.options[k].kind == Datum::kBid) corner.values[size] = solution.values[size];
    }
    corner.values[model_.scale] = solution.values[model_.scale];
    return corner;
  }

  /// The same choices with room at every limit and price that can have any, so that the market has no tie to settle.
  Solution centre(const Solution& solution) const {
    Program program = fixed_at(solution);
    for (const int row : model_.slack_rows) program.rows[row].terms.push_back({program.add_variable(0, 0.1, -1), -1});
    for (const int dual : model_.capped_duals)
      program.add_row({{dual, 1}, {program.add_variable(0, 0.01, -1), -1}}, 0, kInfinity);
    Solution found = program.solve();
    return found.optimal() ? found : solution;
  }

  double size_in(const Solution& solution, std::size_t k) const {
    const double size = solution.values[model_.sizes[k]];
    return std::clamp(space_.options[k].kind == Datum::kBid ? size / solution.values[model_.scale] : size,
                      space_.ranges[k].low, space_.ranges[k].high);
  }

  Trials::Attack between(const Solution& from, const Solution& to, double share) const {
    Trials::Attack attack;
    for (int k = 0; k < std::ssize(space_.options); ++k) {
      if (is_set(from, k))
        attack.emplace_back(space_.options[k]).change = std::lerp(size_in(from, k), size_in(to, k), share);
    }
    return attack;
  }

  /// Parts each range where the bound on this attack's loss would just meet the target. False if none can be parted.
  bool split_ranges(const Solution& corner, const std::vector<double>& slopes, double room_usd) {
    const auto priced =
        static_cast<double>(std::count_if(slopes.begin(), slopes.end(), [](double s) { return s > 0; }));
    bool split = false;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      if (slopes[k] <= 0) continue;
      const double at = size_in(corner, k) - 0.9 * room_usd / priced / slopes[k];
      const SizeRange range = space_.ranges[k];
      if (at < range.low + kNarrowestRange || at > range.high - kNarrowestRange) continue;
      space_.ranges[k].high = at;
      space_.ranges.push_back({at, range.high});
      space_.options.push_back(space_.options[k]);
      split = true;
    }
    return split;
  }

  /// Replays the model's attack, and changes the model so that it is not found again.
  void examine(const Solution& solution) {
    if (std::vector<std::size_t> limits = dependent_limits(model_, solution); !limits.empty())
      return bars_.push_back({std::move(limits)});
    const std::vector<double> slopes = slopes_usd(solution);
    const Solution corner = worst_corner(solution, slopes), inside = centre(solution);
    double model_usd = model_.program.variables[model_.scale].cost - solution.objective / solution.values[model_.scale];
    for (std::size_t k = 0; k < slopes.size(); ++k)
      model_usd -= slopes[k] * (size_in(corner, k) - space_.ranges[k].low);
    WorstAttack& worst = trials_.worst();
    const double before_usd = worst.loss_usd();
    for (const double share : {0.0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1.0}) trials_.attempt(between(corner, inside, share));
    const Trials::Attack data = between(corner, inside, 0);
    const bool gains = worst.loss_usd() > before_usd;
    if (gains) {
      worst.model_loss_usd = model_usd;
      trials_.polish();
    }
    if ((model_usd < target_usd() && split_ranges(corner, slopes, target_usd() - model_usd)) || gains) return;
    // Among tied duals the model takes the attacker's favourite, which the market need not.
    Bar& bar = bars_.emplace_back(Bar{{}, data});
    for (std::size_t k = 0; k < model_.priced.size(); ++k) {
      if (is_set(solution, model_.priced[k])) bar.limits.push_back(k);
    }
  }

  const TwoMarkets& markets_;
  AttackSpace space_;
  bool hiding_;
  const AttackSearch& settings_;
  Trials& trials_;
  KktModel model_;
  std::vector<Bar> bars_;
};

}  // namespace

double prove_worst(const TwoMarkets& markets, AttackSpace space, bool hiding, const AttackSearch& settings,
                   Trials& trials) {
  return Proof(markets, std::move(space), hiding, settings, trials).run();
}

}  // namespace feedermarket::wholesale
