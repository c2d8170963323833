#include "studies/wholesale/misreport_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "studies/wholesale/case_file.hpp"
#include "support/random.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using namespace wholesale;

constexpr Range kAmount{0, 1e6};
/// Printed dispatches are rounded.
constexpr double kBalanceTolerance = 1e-3;

std::uint32_t generator_of(const MisreportInput& input, const LocatedText& name) {
  if (input.market) return find_generator(*input.market, name);
  const auto found = std::find(input.generators.begin(), input.generators.end(), name.text);
  if (found == input.generators.end()) {
    throw InputError(name.where, "unknown generator " + in_quotes(name.text) + suggestion(name.text, input.generators));
  }
  return static_cast<std::uint32_t>(found - input.generators.begin());
}

LocatedText named_generator(const Settings& item) { return {item.text("generator"), item.where("generator")}; }
FallingCost read_cost(const Settings& item) { return {item.number("a", kAmount), item.number("m", kAmount)}; }

void read_network(const Settings& settings, MisreportInput& input) {
  Market& market = input.market.emplace(read_wholesale_case(settings, input.warnings, input.angle_check));
  if (wants_angle_limits(settings)) input.angle_check.enforce_as_ratings(market.grid);
  if (market.generators.size() > kMostConcaveGenerators) {
    settings.fail("case", fmt::format("it has {} generators in service; the global optimum is found for at most {}",
                                      market.generators.size(), kMostConcaveGenerators));
  }
  std::vector<std::optional<FallingCost>> given(market.generators.size());
  for (const Settings& item : settings.sections("costs")) {
    std::optional<FallingCost>& cost = given[generator_of(input, named_generator(item))];
    if (cost) item.fail("generator", "this generator already has a cost");
    cost = read_cost(item);
  }
  for (std::size_t unit = 0; unit < given.size(); ++unit) {
    const Cost& own = market.generators[unit].cost;
    input.generators.push_back(fmt::format("gen-{}", market.generators[unit].row));
    if (!given[unit] && (own.quadratic != 0 || own.constant != 0 || !own.points.empty())) {
      settings.fail("costs", fmt::format("the case's cost of {0} is not a plain price per MWh; add "
                                         "{{generator: {0}, a: ..., m: ...}}",
                                         input.generators.back()));
    }
    input.truth.push_back(given[unit].value_or(FallingCost{own.linear, 0}));
  }
}

void read_dispatches(const Settings& settings, MisreportInput& input) {
  for (const Settings& item : settings.sections("costs")) {
    const std::string name = item.text("generator");
    if (std::count(input.generators.begin(), input.generators.end(), name) > 0) {
      item.fail("generator", "this generator already has a cost");
    }
    input.generators.push_back(name);
    input.truth.push_back(read_cost(item));
  }
  if (input.truth.empty()) settings.fail("costs", "list each generator as {generator: NAME, a: ..., m: ...}");
  double load_mw = 0;
  for (const Settings& item : settings.sections("dispatches")) {
    std::vector<double> mw;
    mw.reserve(input.generators.size());
    for (const std::string& name : input.generators) mw.push_back(item.number(name, kAmount, 0));
    input.dispatches_mw.push_back(std::move(mw));
  }
  if (input.dispatches_mw.empty()) settings.fail("dispatches", "list at least one, as {NAME: MW, ...}");
  for (const std::vector<double>& mw : input.dispatches_mw) {
    const double total_mw = std::accumulate(mw.begin(), mw.end(), 0.0);
    if (&mw == &input.dispatches_mw.front()) load_mw = total_mw;
    if (std::abs(total_mw - load_mw) > kBalanceTolerance * load_mw) {
      settings.fail("dispatches", fmt::format("one serves {:g} MW and another {:g} MW; check their names and outputs",
                                              load_mw, total_mw));
    }
  }
}

void read_payoffs(const Settings& settings, MisreportInput& input) {
  Payoff payoff;
  payoff.unit_price_usd_per_mwh = settings.number("unit_price", kAmount, payoff.unit_price_usd_per_mwh);
  payoff.profit_ratio = settings.number("profit_ratio", {0, 100}, payoff.profit_ratio);
  std::vector<LocatedText> names = settings.texts("payoffs");
  if (names.empty()) {
    for (const std::string& name : kMechanismNames) names.push_back({name});
    if (!input.market) names.pop_back();
  }
  for (const LocatedText& name : names) {
    const auto found = std::find(kMechanismNames.begin(), kMechanismNames.end(), lower_case(name.text));
    if (found == kMechanismNames.end()) {
      throw InputError(name.where,
                       "payoffs: unknown payoff " + in_quotes(name.text) + suggestion(name.text, kMechanismNames));
    }
    payoff.mechanism = static_cast<Mechanism>(found - kMechanismNames.begin());
    if (payoff.mechanism == Mechanism::kLmp && !input.market) settings.fail("payoffs", "lmp needs a network as `case`");
    input.payoffs.push_back(payoff);
  }
}

void read_reports(const Settings& settings, MisreportInput& input) {
  for (const Settings& item : settings.sections("reports")) {
    GivenReport report{item.text("name", fmt::format("report {}", input.reports.size() + 1)), input.truth};
    for (const Settings& lie : item.sections("costs")) {
      FallingCost& cost = report.costs[generator_of(input, named_generator(lie))];
      cost = {lie.number("a", kAmount, cost.a), lie.number("m", kAmount, cost.m)};
    }
    input.reports.push_back(std::move(report));
  }
}

void read_liars(const Settings& settings, MisreportInput& input) {
  for (const LocatedText& names : settings.texts("liars")) {
    Coalition& coalition = input.coalitions.emplace_back();
    for (std::size_t start = 0; start <= names.text.size();) {
      const std::size_t end = std::min(names.text.find('+', start), names.text.size());
      const std::string name(trim(std::string_view(names.text).substr(start, end - start)));
      const std::uint32_t member = generator_of(input, {name, names.where});
      if (std::count(coalition.begin(), coalition.end(), member) > 0) {
        throw InputError(names.where, "liars: " + in_quotes(name) + " is in this coalition twice");
      }
      coalition.push_back(member);
      start = end + 1;
    }
  }
  if (!input.coalitions.empty()) return;
  for (std::uint32_t unit = 0; unit < input.truth.size(); ++unit) input.coalitions.push_back({unit});
}

void read_randomised(const Settings& section, MisreportInput& input) {
  input.trials = static_cast<int>(section.integer("trials", {0, 10'000}, 0));
  Spreads& spreads = input.spreads;
  spreads = {section.number("susceptance", kAmount, spreads.susceptance_mw_per_rad),
             section.number("a", kAmount, spreads.a), section.number("m", kAmount, spreads.m)};
  if (input.trials == 0) return;
  if (!input.market) section.fail("trials", "a randomised study needs a network as `case`");
  for (const TransmissionBranch& branch : input.market->grid.branches) {
    if (spreads.susceptance_mw_per_rad < std::abs(branch.susceptance_mw_per_rad)) continue;
    section.fail("susceptance", fmt::format("the branch in row {} has only {:g} MW/rad; use a smaller spread",
                                            branch.row, branch.susceptance_mw_per_rad));
  }
  for (std::size_t unit = 0; unit < input.truth.size(); ++unit) {
    if (spreads.m <= input.truth[unit].m) continue;
    section.fail("m", fmt::format("{} has m = {:g}, and a negative m is not concave; use a spread of at most that",
                                  input.generators[unit], input.truth[unit].m));
  }
}

}  // namespace

MisreportInput read_misreport_input(const Settings& settings) {
  MisreportInput input;
  input.title = settings.text("title", "Generators that misreport their costs");
  const bool has_case = settings.has("case"), has_dispatches = settings.has("dispatches");
  if (has_case && has_dispatches) settings.fail("dispatches", "give either `case` or `dispatches`, not both");
  if (has_dispatches) {
    read_dispatches(settings, input);
  } else {
    read_network(settings, input);
  }
  read_payoffs(settings, input);
  read_reports(settings, input);
  read_liars(settings, input);
  input.search.bound = settings.number("bound", {0, 0.99}, input.search.bound);
  const Settings annealing = settings.section("annealing");
  input.search.restarts = static_cast<int>(annealing.integer("restarts", {1, 1000}, input.search.restarts));
  input.search.steps = static_cast<int>(annealing.integer("steps", {10, 1e6}, input.search.steps));
  input.seed = static_cast<std::uint64_t>(settings.integer("seed", {0, kLargestSeed}, 1));
  read_randomised(settings.section("randomise"), input);
  settings.reject_unknown_keys();
  return input;
}

}  // namespace feedermarket
