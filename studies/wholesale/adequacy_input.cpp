#include "studies/wholesale/adequacy_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "studies/wholesale/case_file.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using wholesale::Datum;

constexpr std::size_t kMaxBuses = 300, kMaxListLength = 20;
constexpr double kMaxMw = 1e6, kMaxPrice = 1e5;

LocatedText located(const Settings& item, std::string_view key) { return {item.text(key), item.where(key)}; }

std::vector<double> numbers(const Settings& settings, std::string_view key, Range range, std::vector<double> fallback) {
  const std::vector<LocatedText> items = settings.texts(key);
  if (items.empty() && fallback.size() == 1) return {settings.number(key, range, fallback[0])};
  if (items.empty()) return fallback;
  if (items.size() > kMaxListLength) settings.fail(key, fmt::format("at most {} values are allowed", kMaxListLength));
  std::vector<double> values;
  for (const LocatedText& item : items) {
    const std::optional<double> value = parse_number(item.text);
    if (!value || *value < range.min || *value > range.max) {
      settings.fail(key, fmt::format("{} is not a number from {} to {}{}", in_quotes(item.text), range.min, range.max,
                                     range.max <= 1 ? "; write 20% as 0.2" : ""));
    }
    if (std::count(values.begin(), values.end(), *value) > 0) settings.fail(key, item.text + " is listed twice");
    values.push_back(*value);
  }
  return values;
}

void read_market(const Settings& settings, AdequacyInput& input) {
  wholesale::Market& market = input.market = read_wholesale_case(settings, input.warnings, input.angle_check);
  if (market.grid.buses.size() > kMaxBuses) {
    settings.fail("case",
                  fmt::format("it has {} buses, and this study takes at most {}", market.grid.buses.size(), kMaxBuses));
  }
  for (const Settings& item : settings.sections("generators")) {
    wholesale::Generator& unit = market.generators[find_generator(market, located(item, "name"))];
    if (item.has("bid")) unit.cost = {0, item.number("bid", {-kMaxPrice, kMaxPrice}), 0, {}};
    if (item.has("capacity_mw")) unit.max_mw = item.number("capacity_mw", {unit.min_mw, kMaxMw});
  }
  for (const Settings& item : settings.sections("branches")) {
    market.grid.branches[find_branch(market.grid, located(item, "name"))].rating_mw =
        item.number("rating_mw", {0, kMaxMw});
  }
  if (wants_angle_limits(settings)) input.angle_check.enforce_as_ratings(market.grid);
  int averaged = 0;
  for (wholesale::Generator& unit : market.generators) {
    if (unit.cost.quadratic == 0 && unit.cost.points.empty()) continue;
    const double span_mw = std::max(unit.max_mw - unit.min_mw, 1e-3);
    const double rise = cost_usd_per_h(unit.cost, unit.min_mw + span_mw) - cost_usd_per_h(unit.cost, unit.min_mw);
    unit.cost = {0, rise / span_mw, 0, {}};
    ++averaged;
  }
  if (averaged > 0) {
    input.warnings.push_back(fmt::format(
        "The model takes one price for each generator: {} with curved costs bid their mean marginal cost.", averaged));
  }
  input.real_time_loads_mw = market.loads_mw;
  for (const Settings& item : settings.sections("real_time_loads")) {
    const BusIndex bus = find_bus(market.grid, located(item, "bus"));
    if (market.loads_mw[bus] == 0) item.fail("bus", "this bus has no load to change");
    input.real_time_loads_mw[bus] *= 1 + item.number("change", {-1, 10});
  }
}

void read_kinds(const Settings& settings, AdequacyInput& input) {
  const std::vector<LocatedText> items = settings.texts("kinds");
  const std::vector<std::string> names(kFalseDatumNames.begin(), kFalseDatumNames.end());
  input.kinds.fill(items.empty());
  for (const LocatedText& item : items) {
    const auto found = std::find(names.begin(), names.end(), lower_case(item.text));
    if (found == names.end()) {
      throw InputError(item.where, "kinds: unknown kind " + in_quotes(item.text) + suggestion(item.text, names));
    }
    input.kinds.at(static_cast<std::size_t>(found - names.begin())) = true;
  }
}

wholesale::FalseDatum read_false_datum(const Settings& item, const wholesale::Market& market) {
  wholesale::FalseDatum datum;
  datum.kind = static_cast<Datum>(item.choice_index("kind", kFalseDatumNames));
  const LocatedText target = located(item, "target");
  if (datum.kind == Datum::kLoad) {
    datum.index = find_bus(market.grid, target);
    if (market.loads_mw[datum.index] == 0) item.fail("target", "this bus has no load to falsify");
  } else if (datum.kind == Datum::kCapacity || datum.kind == Datum::kBid) {
    datum.index = find_generator(market, target);
  } else {
    datum.index = find_branch(market.grid, target);
    if (market.grid.branches[datum.index].rating_mw <= 0) item.fail("target", "this branch has no rating");
  }
  if (datum.kind != Datum::kCongestion) datum.change = item.number("change", {-1, 1});
  return datum;
}

void read_comparison(const Settings& settings, AdequacyInput& input) {
  input.comparison =
      settings.choice("compare", {"none", "load-deviations", "attack-kinds", "deratings"}, AdequacyComparison::kNone);
  if (input.comparison != AdequacyComparison::kNone && !input.false_data.empty()) {
    settings.fail("compare", "a comparison searches for its own attacks, so it cannot go with false_data");
  }
  if (input.comparison == AdequacyComparison::kLoadDeviations) {
    input.steps = numbers(settings, "steps", {-1, 1}, {-0.6, -0.3, 0, 0.3, 0.6});
  } else if (input.comparison == AdequacyComparison::kAttackKinds) {
    input.steps = numbers(settings, "steps", {0, 0.99}, {0, 0.05, 0.1, 0.15, 0.2});
  } else if (settings.has("steps")) {
    settings.fail("steps", "it needs compare: load-deviations or attack-kinds");
  }
  std::sort(input.steps.begin(), input.steps.end());
}

}  // namespace

AdequacyInput read_adequacy_input(const Settings& settings) {
  AdequacyInput input;
  input.title = settings.text("title", "Revenue adequacy under false data");
  read_market(settings, input);
  for (const Settings& item : settings.sections("ftr_bids")) {
    const TransmissionGrid& grid = input.market.grid;
    input.ftr_bids.push_back({find_bus(grid, located(item, "from")), find_bus(grid, located(item, "to")),
                              item.number("max_mw", {0, kMaxMw}), item.number("bid", {-kMaxPrice, kMaxPrice})});
    if (input.ftr_bids.back().from == input.ftr_bids.back().to) item.fail("to", "an FTR needs two different buses");
  }
  for (const Settings& item : settings.sections("false_data")) {
    const wholesale::FalseDatum datum = read_false_datum(item, input.market);
    for (const wholesale::FalseDatum& earlier : input.false_data) {
      if (same_datum(earlier, datum)) item.fail("target", "this datum is already falsified");
    }
    input.false_data.push_back(datum);
  }
  input.margins = numbers(settings, "capacity_margin", {0, 1}, {0});
  input.degrees = numbers(settings, "degree", {0, 20}, {1});
  for (const double degree : input.degrees) {
    if (degree != std::floor(degree)) settings.fail("degree", fmt::format("{} is not a whole number", degree));
  }
  input.penetrations = numbers(settings, "penetration", {0, 0.99}, {0.2});
  read_kinds(settings, input);
  input.levels = static_cast<int>(settings.integer("levels", {1, 20}, 1));
  input.method = settings.choice("method", {"kkt", "enumerate"}, AttackMethod::kKkt);
  input.search.relative_gap = settings.number("gap", {1e-5, 0.5}, input.search.relative_gap);
  input.search.big_m_scale = settings.number("big_m_scale", {1, 1000}, input.search.big_m_scale);
  input.time_limit_s = settings.duration_s("time_limit", {0.001, 86400}, 120);
  read_comparison(settings, input);
  settings.reject_unknown_keys();
  return input;
}

std::string false_datum_target(const wholesale::Market& market, const wholesale::FalseDatum& datum) {
  if (datum.kind == Datum::kLoad) return market.grid.buses[datum.index];
  if (datum.kind == Datum::kRating || datum.kind == Datum::kCongestion) return branch_name(market.grid, datum.index);
  return fmt::format("gen-{}", market.generators[datum.index].row);
}

}  // namespace feedermarket
