#include "coordinator/scenario/coupling.hpp"

#include <fmt/format.h>

#include <map>

#include "agents/wmo/wmo.hpp"
#include "studies/wholesale/case_file.hpp"

namespace feedermarket {
namespace {

using wholesale::Datum;

void read_wholesale_attack(const Settings& entry, const AgentRoster& roster, Attack& attack) {
  const WmoSetup* wmo = roster.wmo();
  if (wmo == nullptr)
    entry.fail("kind", "there is no wholesale market to attack; take the prices from prices.wholesale");
  const auto kind =
      static_cast<Datum>(entry.choice_index("signal", {"ratings", "loads", "capacities", "bids", "congestion"}));
  // The choices are in the order -1, 0, +1.
  const double change = kind == Datum::kCongestion
                            ? static_cast<double>(entry.choice_index("report", {"backward", "free", "forward"})) - 1
                            : entry.number("change", {-1, 100});
  attack.sized = kind != Datum::kCongestion;
  const wholesale::Market& market = wmo->market;
  for (const LocatedText& target : required_targets(entry)) {
    std::uint32_t at = 0;
    if (kind == Datum::kLoad) {
      at = find_bus(market.grid, target);
    } else if (kind == Datum::kCapacity || kind == Datum::kBid) {
      at = find_generator(market, target);
    } else {
      at = find_branch(market.grid, target);
      if (kind == Datum::kRating && market.grid.branches[at].rating_mw == 0) {
        throw InputError(target.where,
                         "branch " + branch_name(market.grid, at) + " has no rating to falsify; give it a RATE_A");
      }
    }
    attack.wholesale.push_back({kind, at, change});
  }
}

}  // namespace

std::optional<WmoSetup> read_wholesale_operator(const Settings& prices, const Feeder& feeder, Scenario& scenario) {
  if (!prices.has("wholesale")) return std::nullopt;
  const Settings section = prices.section("wholesale");
  AngleCheck angle_check;
  WmoSetup setup{read_wholesale_case(section, scenario.notes, angle_check)};
  if (wants_angle_limits(section)) angle_check.enforce_as_ratings(setup.market.grid);
  setup.bus = find_bus(setup.market.grid, {section.text("bus"), section.where("bus")});
  setup.feeders = section.number("feeders", {0, 1e6}, 1);
  setup.follows_load = section.flag("follow_load_profile", true);
  setup.q_share = prices.number("q_share", {0, 1}, 0.1);
  double load_mw = 0;
  for (const Bus& bus : feeder.buses()) load_mw += bus.load.p_mw;
  setup.first_import_mw = load_mw * scenario.multipliers().front().load;

  std::map<double, std::optional<double>> by_load;
  for (std::size_t k = 0; k < scenario.prices.size(); ++k) {
    const ProfileMultipliers multipliers = scenario.multipliers()[k];
    const auto [entry, fresh] = by_load.try_emplace(multipliers.load);
    if (fresh) {
      const wholesale::RealTime result =
          wholesale::clear_real_time(market_with_feeder(setup, multipliers, load_mw * multipliers.load), {});
      if (result.feasible) entry->second = result.lmps_usd_per_mwh[setup.bus];
      angle_check.take(setup.market.grid, result.flows_mw);
    }
    if (!entry->second && k == 0) {
      section.fail("case",
                   fmt::format("the wholesale market cannot serve its load and {:g} MW of feeders at the start; lower "
                               "'feeders' or choose another bus",
                               setup.feeders * setup.first_import_mw));
    }
    const double price = entry->second ? entry->second.value_or(0) : scenario.prices[k - 1].p_usd_per_mwh;
    scenario.prices[k] = {price, setup.q_share * price};
  }
  angle_check.add_note(scenario.notes);
  return setup;
}

void add_wholesale_operator(WmoSetup setup, AgentRoster& roster) {
  const AgentId id = agent_at(roster.agents.size());
  std::get<PmoSetup>(roster.agents.front().role).wholesale_operator = id;
  roster.agents.push_back({id, "wmo", roster.agents.front().seed, std::move(setup)});
}

AttackKind wholesale_attack_kind() { return {"wholesale-false-data", read_wholesale_attack}; }

}  // namespace feedermarket
