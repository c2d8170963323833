#include "market/wholesale/misreport/concave_opf.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>

#include "grid/transmission/shift_factors.hpp"
#include "market/wholesale/program.hpp"
#include "support/error.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr double kRelativeTolerance = 1e-10;
constexpr double kSmallestPivot = 1e-9;
/// A smaller shift factor is rounding, and would spoil the scaling of a linear program.
constexpr double kSmallestFactor = 1e-12;

using LimitSet = std::bitset<kMostCuttingLimits>;

struct Vertex {
  std::vector<double> mw;
  LimitSet binding;
  double excess_mw = 0;  ///< over the limit being added
};

[[noreturn]] void refuse(std::size_t most, const std::string& what) {
  throw TooLargeToEnumerate("the global optimum is found for at most " + std::to_string(most) + " " + what);
}

/// Two vertices share an edge when no third one lies on every limit that they share.
bool share_edge(const std::vector<Vertex>& vertices, const Vertex& one, const Vertex& other) {
  const LimitSet shared = one.binding & other.binding;
  if (shared.count() + 2 < one.mw.size()) return false;
  return std::none_of(vertices.begin(), vertices.end(), [&](const Vertex& third) {
    return (third.binding & shared) == shared && &third != &one && &third != &other;
  });
}

/// One step of the double description method: what is left of a polytope within one more limit.
std::vector<Vertex> cut(const std::vector<Vertex>& vertices, std::size_t limit) {
  std::vector<Vertex> kept;
  for (const Vertex& inside : vertices) {
    if (inside.excess_mw > 0) continue;
    kept.push_back(inside);
    if (inside.excess_mw == 0) {
      kept.back().binding.set(limit);
      continue;
    }
    for (const Vertex& outside : vertices) {
      if (outside.excess_mw <= 0 || !share_edge(vertices, inside, outside)) continue;
      Vertex crossing{inside.mw, (inside.binding & outside.binding).set(limit)};
      const double share = inside.excess_mw / (inside.excess_mw - outside.excess_mw);
      for (std::size_t unit = 0; unit < inside.mw.size(); ++unit) {
        crossing.mw[unit] += share * (outside.mw[unit] - inside.mw[unit]);
      }
      kept.push_back(std::move(crossing));
    }
    if (kept.size() > kMostVertices) refuse(kMostVertices, "vertices of the feasible dispatches");
  }
  return kept;
}

/// Each row ends with its right-hand side. Nothing if the system is singular.
std::optional<std::vector<double>> solve_square(std::vector<std::vector<double>> rows) {
  const std::size_t size = rows.size();
  for (std::size_t column = 0; column < size; ++column) {
    for (std::size_t row = column + 1; row < size; ++row) {
      if (std::abs(rows[row][column]) > std::abs(rows[column][column])) rows[row].swap(rows[column]);
    }
    if (std::abs(rows[column][column]) < kSmallestPivot) return {};
    for (std::size_t row = 0; row < size; ++row) {
      if (row == column) continue;
      const double ratio = rows[row][column] / rows[column][column];
      for (std::size_t k = column; k <= size; ++k) rows[row][k] -= ratio * rows[column][k];
    }
  }
  std::vector<double> values(size);
  for (std::size_t row = 0; row < size; ++row) values[row] = rows[row][size] / rows[row][row];
  return values;
}

}  // namespace

double ConcaveOpf::Limit::excess_mw(const std::vector<double>& dispatch_mw) const {
  return std::inner_product(factors.begin(), factors.end(), dispatch_mw.begin(), -bound_mw);
}

ConcaveOpf::ConcaveOpf(const Market& market) {
  if (market.generators.size() > kMostConcaveGenerators) refuse(kMostConcaveGenerators, "generators");
  add_limits(market);
  find_vertices(market);
}

void ConcaveOpf::add_limits(const Market& market) {
  const std::size_t count = market.generators.size();
  limits_.assign(2 * count, {std::vector<double>(count)});
  const ShiftFactors factors(market.grid);
  std::vector<std::vector<double>> flows_per_mw;
  for (std::size_t unit = 0; unit < count; ++unit) {
    const Generator& generator = market.generators[unit];
    limits_[unit].factors[unit] = -1;
    limits_[unit].bound_mw = -generator.min_mw;
    limits_[count + unit].factors[unit] = 1;
    limits_[count + unit].bound_mw = generator.max_mw;
    flows_per_mw.push_back(factors.of_transfer(generator.bus, market.grid.reference));
  }
  std::vector<double> injections_mw = market.loads_mw;
  for (double& mw : injections_mw) mw = -mw;
  const std::vector<double> load_flows_mw = factors.flows_mw(injections_mw);
  for (std::size_t branch = 0; branch < load_flows_mw.size(); ++branch) {
    const double rating_mw = market.grid.branches[branch].rating_mw;
    if (rating_mw <= 0) continue;
    for (const double sign : {1.0, -1.0}) {
      Limit limit{{}, rating_mw - sign * load_flows_mw[branch]};
      for (const auto& flows : flows_per_mw) {
        limit.factors.push_back(std::abs(flows[branch]) < kSmallestFactor ? 0 : sign * flows[branch]);
      }
      limits_.push_back(std::move(limit));
    }
  }
}

void ConcaveOpf::find_vertices(const Market& market) {
  const std::size_t count = market.generators.size();
  std::vector<double> least_mw;
  for (const Generator& generator : market.generators) least_mw.push_back(generator.min_mw);
  const double load_mw = std::accumulate(market.loads_mw.begin(), market.loads_mw.end(), 0.0);
  const double rest_mw = load_mw - std::accumulate(least_mw.begin(), least_mw.end(), 0.0);
  tolerance_mw_ = kRelativeTolerance * std::max({1.0, std::abs(load_mw), rest_mw});
  if (rest_mw < -tolerance_mw_) return;

  // The balance and the minimum outputs alone leave a simplex, or one point.
  std::vector<Vertex> vertices(rest_mw > tolerance_mw_ ? count : 1, {least_mw});
  for (std::size_t unit = 0; unit < vertices.size(); ++unit) {
    vertices[unit].mw[unit] += rest_mw;
    for (std::size_t other = 0; other < count; ++other) vertices[unit].binding[other] = other != unit;
  }
  std::size_t cuts = count;
  for (std::size_t index = count; index < limits_.size(); ++index) {
    bool violated = false;
    for (Vertex& vertex : vertices) {
      const double excess_mw = limits_[index].excess_mw(vertex.mw);
      vertex.excess_mw = std::abs(excess_mw) <= tolerance_mw_ ? 0 : excess_mw;
      violated = violated || vertex.excess_mw > 0;
    }
    if (!violated) continue;
    if (cuts == kMostCuttingLimits) refuse(kMostCuttingLimits, "limits that can bind");
    vertices = cut(vertices, cuts++);
  }
  for (Vertex& vertex : vertices) vertices_mw_.push_back(std::move(vertex.mw));

  const auto never_binds = [&](const Limit& limit) {
    return std::all_of(vertices_mw_.begin(), vertices_mw_.end(),
                       [&](const auto& mw) { return limit.excess_mw(mw) < -tolerance_mw_; });
  };
  const auto ratings = limits_.begin() + static_cast<std::ptrdiff_t>(2 * count);
  limits_.erase(std::remove_if(ratings, limits_.end(), never_binds), limits_.end());
}

std::size_t ConcaveOpf::solve(const FallingCosts& costs) const {
  std::size_t best = 0;
  double least = kInfinity;
  for (std::size_t vertex = 0; vertex < vertices_mw_.size(); ++vertex) {
    double total = 0;
    for (std::size_t unit = 0; unit < costs.size(); ++unit) total += costs[unit].usd_per_h(vertices_mw_[vertex][unit]);
    if (total < least) {
      least = total;
      best = vertex;
    }
  }
  return best;
}

GeneratorPrices ConcaveOpf::prices(const FallingCosts& costs, std::size_t vertex) const {
  const std::vector<double>& mw = vertices_mw_[vertex];
  const std::size_t count = mw.size();
  const auto binds = [&](std::size_t limit) { return limits_[limit].excess_mw(mw) >= -tolerance_mw_; };
  std::vector<const Limit*> congested;
  for (std::size_t limit = 2 * count; limit < limits_.size(); ++limit) {
    if (binds(limit)) congested.push_back(&limits_[limit]);
  }
  // A generator between its limits is priced at its marginal cost: one equation for each multiplier.
  std::vector<std::vector<double>> rows;
  for (std::size_t unit = 0; unit < count; ++unit) {
    if (binds(unit) || binds(count + unit)) continue;
    std::vector<double>& row = rows.emplace_back(congested.size() + 2, 1.0);
    for (std::size_t k = 0; k < congested.size(); ++k) row[k + 1] = congested[k]->factors[unit];
    row.back() = costs[unit].marginal_usd_per_mwh(mw[unit]);
  }
  if (rows.size() != congested.size() + 1) return {degenerate_prices(costs, mw), true};
  const auto multipliers = solve_square(std::move(rows));
  if (!multipliers) return {degenerate_prices(costs, mw), true};
  GeneratorPrices result{std::vector<double>(count, multipliers->front())};
  for (std::size_t unit = 0; unit < count; ++unit) {
    for (std::size_t k = 0; k < congested.size(); ++k) {
      result.usd_per_mwh[unit] += (*multipliers)[k + 1] * congested[k]->factors[unit];
    }
  }
  return result;
}

/// The optimum also solves the linear program of its own marginal costs, whose duals therefore fit it.
std::vector<double> ConcaveOpf::degenerate_prices(const FallingCosts& costs,
                                                  const std::vector<double>& dispatch_mw) const {
  const std::size_t count = dispatch_mw.size();
  Program program;
  for (std::size_t unit = 0; unit < count; ++unit) {
    program.add_variable(-limits_[unit].bound_mw, limits_[count + unit].bound_mw,
                         costs[unit].marginal_usd_per_mwh(dispatch_mw[unit]));
  }
  const auto add_row = [&](const std::vector<double>& factors, double low, double high) {
    std::vector<Term> terms(count);
    for (std::size_t unit = 0; unit < count; ++unit) terms[unit] = {static_cast<int>(unit), factors[unit]};
    program.add_row(std::move(terms), low, high);
  };
  const double load_mw = std::accumulate(dispatch_mw.begin(), dispatch_mw.end(), 0.0);
  add_row(std::vector<double>(count, 1), load_mw, load_mw);
  for (std::size_t limit = 2 * count; limit < limits_.size(); ++limit) {
    add_row(limits_[limit].factors, -kInfinity, limits_[limit].bound_mw);
  }
  const Solution solution = program.solve();
  if (!solution.optimal()) throw RunError("no prices were found for the cheapest dispatch");
  std::vector<double> result(count);
  for (std::size_t unit = 0; unit < count; ++unit) {
    result[unit] = program.variables[unit].cost - solution.reduced_costs[unit];
  }
  return result;
}

}  // namespace feedermarket::wholesale
