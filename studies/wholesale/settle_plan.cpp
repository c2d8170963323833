#include "studies/wholesale/settle_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <sstream>

#include "studies/wholesale/case_file.hpp"
#include "studies/wholesale/clear.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using namespace wholesale;

constexpr Range kPrices{-1e5, 1e5}, kQuantities{0, 1e6}, kVariations{0, 0.5};
constexpr std::size_t kMostAccountHours = 1'000'000;
/// A made-up summer weekday.
constexpr std::array kDefaultShape{0.64, 0.61, 0.59, 0.58, 0.59, 0.63, 0.70, 0.77, 0.83, 0.87, 0.91, 0.94,
                                   0.96, 0.98, 0.99, 1.00, 1.00, 0.98, 0.95, 0.92, 0.88, 0.82, 0.75, 0.68};

std::vector<std::string> read_dates(const Settings& settings) {
  const std::string text = settings.text("start", "2024-07-01");
  std::istringstream input(text);
  int year = 0;
  unsigned month = 0, day = 0;
  char first = 0, second = 0;
  input >> year >> first >> month >> second >> day;
  const std::chrono::year_month_day start{std::chrono::year(year), std::chrono::month(month), std::chrono::day(day)};
  if (!input || !input.eof() || first != '-' || second != '-' || year < 1900 || year > 9000 || month > 12 || day > 31 ||
      !start.ok()) {
    settings.fail("start", in_quotes(text) + " is not a date like 2024-07-01");
  }
  std::vector<std::string> dates(settings.integer("days", {1, 1100}, 7));
  std::chrono::sys_days today = start;
  for (std::string& date : dates) {
    const std::chrono::year_month_day parts = today;
    date = fmt::format("{}-{:02}-{:02}", int{parts.year()}, unsigned{parts.month()}, unsigned{parts.day()});
    today += std::chrono::days(1);
  }
  return dates;
}

DemandModel read_demand(const Settings& section) {
  DemandModel model;
  for (const LocatedText& item : section.texts("shape")) {
    const double value = parse_number(item.text).value_or(-1);
    if (value < 0 || value > 100)
      throw InputError(item.where, in_quotes(item.text) + " is no multiplier from 0 to 100");
    model.shape.push_back(value);
  }
  if (model.shape.empty()) model.shape.assign(kDefaultShape.begin(), kDefaultShape.end());
  if (model.shape.size() != 1 && model.shape.size() % kHoursPerDay != 0) {
    section.fail("shape", fmt::format("has {} values; give one, or 24 for each day", model.shape.size()));
  }
  model.daily_variation = section.number("daily_variation", kVariations, 0.03);
  model.forecast_error = section.number("forecast_error", kVariations, 0.02);
  model.interval_variation = section.number("interval_variation", kVariations, 0.005);
  model.fixed_share = section.number("fixed_share", {0, 2}, 1);
  model.responsive_share = section.number("responsive_share", {0, 2}, 0);
  const Range bids = section.interval("responsive_usd_per_mwh", kPrices, Range{20, 80});
  model.first_usd_per_mwh = bids.max;
  model.last_usd_per_mwh = bids.min;
  return model;
}

Security read_security(const Settings& section, const TransmissionGrid& grid) {
  std::vector<Outage> listed;
  for (const LocatedText& name : section.texts("contingencies")) listed.push_back(find_outage(grid, name));
  return security_criterion(grid, section.choice_index("criterion", {"none", "n-1"}, 0) == 1, listed);
}

BusIndex read_bus(const Settings& item, std::string_view key, const TransmissionGrid& grid) {
  return find_bus(grid, {item.text(key), item.where(key)});
}

void read_participants(const Settings& settings, SettlePlan& plan) {
  const TransmissionGrid& grid = plan.market.grid;
  std::vector<std::string>& names = plan.participants;
  for (const Generator& seller : plan.market.generators) names.push_back(fmt::format("gen-{}", seller.row));
  for (BusIndex bus = 0; bus < grid.buses.size(); ++bus) {
    if (plan.market.loads_mw[bus] != 0) names.push_back("load-" + grid.buses[bus]);
  }
  const auto add_name = [&](const Settings& item, const std::string& fallback) {
    const std::string name = item.text("name", fallback);
    if (std::find(names.begin(), names.end(), name) != names.end()) {
      item.fail("name", in_quotes(name) + " is taken; give each participant its own name");
    }
    names.push_back(name);
  };
  for (const Settings& item : settings.sections("virtuals")) {
    VirtualTrader trader{read_bus(item, "bus", grid), item.number("max_mw", kQuantities),
                         item.number("margin_usd_per_mwh", {0.001, kPrices.max}, 0.5),
                         item.number("learning", {0, 1}, 0.3)};
    if (item.has("expected_usd_per_mwh"))
      trader.expected_usd_per_mwh.fill(item.number("expected_usd_per_mwh", kPrices));
    add_name(item, "virtual-" + grid.buses[trader.bus]);
    plan.traders.push_back(trader);
  }
  for (const Settings& item : settings.sections("bilaterals")) {
    const Transfer deal{read_bus(item, "from", grid), read_bus(item, "to", grid), item.number("mw", kQuantities),
                        item.number("bid_usd_per_mwh", kPrices)};
    if (deal.from == deal.to) item.fail("to", "is the same bus as 'from'");
    add_name(item, fmt::format("bilateral-{}-{}", grid.buses[deal.from], grid.buses[deal.to]));
    plan.bilaterals.push_back(deal);
  }
}

std::vector<Area> read_areas(const Settings& settings, const TransmissionGrid& grid) {
  std::vector<Area> areas{{"system", std::vector<BusIndex>(grid.buses.size())}};
  std::iota(areas[0].buses.begin(), areas[0].buses.end(), 0);
  for (const Settings& item : settings.sections("areas")) {
    Area area{item.text("name")};
    if (std::any_of(areas.begin(), areas.end(), [&](const Area& other) { return other.name == area.name; })) {
      item.fail("name", in_quotes(area.name) + " is taken; give each area its own name");
    }
    for (const LocatedText& name : item.texts("buses")) {
      area.buses.push_back(find_bus(grid, name));
      if (std::count(area.buses.begin(), area.buses.end(), area.buses.back()) > 1) {
        throw InputError(name.where, "bus " + in_quotes(name.text) + " is listed twice");
      }
    }
    if (area.buses.empty()) item.fail("buses", "an area needs at least one bus");
    areas.push_back(std::move(area));
  }
  return areas;
}

}  // namespace

SettlePlan read_settle_plan(const Settings& settings) {
  SettlePlan plan;
  plan.title = settings.text("title", "Two-settlement study");
  plan.market = read_wholesale_case(settings, plan.warnings, plan.angle_check);
  if (wants_angle_limits(settings)) plan.rules.angle_limits = plan.angle_check.enforce(plan.market.grid);
  const double emergency_factor = settings.number("emergency_factor", {0.1, 100}, 1);
  for (TransmissionBranch& branch : plan.market.grid.branches) branch.emergency_mw *= emergency_factor;
  const TransmissionGrid& grid = plan.market.grid;
  plan.dates = read_dates(settings);
  plan.seed = settings.integer("seed", {0, 1e15}, 1);
  plan.rules.intervals = settings.integer("intervals_per_hour", {1, 60}, 12);
  plan.rules.fixed_demand_usd_per_mwh = settings.number("fixed_demand_usd_per_mwh", {1, kPrices.max}, 1000);
  const Settings sellers = settings.section("sellers");
  plan.rules.day_ahead_markup = sellers.number("day_ahead_markup", {-0.9, 10}, 0);
  plan.rules.only_cleared_sellers = sellers.choice_index("real_time", {"all", "cleared"}, 0) == 1;
  plan.demand = read_demand(settings.section("demand"));
  read_participants(settings, plan);
  plan.areas = read_areas(settings, grid);

  const Security security = read_security(settings.section("security"), grid);
  plan.variants.push_back({"base", security});
  if (!plan.traders.empty()) plan.variants.push_back({"without-virtuals", security, false});
  if (settings.has("other_security")) {
    plan.variants.push_back({"other-security", read_security(settings.section("other_security"), grid)});
  }
  settings.reject_unknown_keys();
  const std::size_t daily = (plan.participants.size() + plan.areas.size()) * kHoursPerDay;
  if (daily * plan.dates.size() > kMostAccountHours) {
    settings.fail("days", fmt::format("at most {} fit with so many participants and areas", kMostAccountHours / daily));
  }
  return plan;
}

}  // namespace feedermarket
