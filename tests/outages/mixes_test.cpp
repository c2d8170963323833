// Seeded mixes of outages, switch attacks and network faults, with the other features.

#include <doctest/doctest.h>

#include "grid/topology/topology.hpp"
#include "tests/random_outages.hpp"

namespace feedermarket::testing {
namespace {

/// What the SMAs of each island inject is what its lines lose, and a bus without a source injects nothing.
void check_energy_balance(const Scenario& scenario, const GridNetwork& network, const Cycle& cycle) {
  const AgentRoster& roster = scenario.roster();
  const Topology topology = derive_topology(network);
  std::vector<double> net_mw(topology.islands.size());
  std::vector<double> turnover_mw(topology.islands.size());
  if (network.has_substation()) net_mw[topology.nodes[0].island] = cycle.grid.import.p_mw;
  for (const AgentId smo : roster.smos()) {
    const auto island = topology.nodes[roster.feeder_model()->bus_of(smo)].island;
    for (const Member& member : roster.smo(smo).members) {
      net_mw[island] += cycle.injections[index(member.id)].actual.p_mw;
      turnover_mw[island] += std::abs(cycle.injections[index(member.id)].actual.p_mw);
    }
  }
  double lost_mw = 0;
  for (std::size_t island = 0; island < net_mw.size(); ++island) {
    if (!topology.islands[island].energised) CHECK(turnover_mw[island] == 0);
    CHECK(net_mw[island] > -1e-6);
    lost_mw += net_mw[island];
  }
  CHECK(std::abs(lost_mw - cycle.grid.loss_mw) < 1e-5);
  // No source gives anything beyond what its SMAs are booked with.
  for (const FormedSupply& supply : cycle.grid.formed) CHECK(std::hypot(supply.power.p_mw, supply.power.q_mvar) < 1e-6);
}

/// Two markets that are due at once have no SMO in common. An SMO that changes its market ends the old one's clearing
/// first.
void check_one_leader_each(const std::vector<Clearing>& clearings) {
  for (std::size_t k = 0; k < clearings.size(); ++k) {
    const Clearing& first = clearings[k];
    for (std::size_t later = k + 1; later < clearings.size(); ++later) {
      const Clearing& second = clearings[later];
      if (second.time_s != first.time_s && second.time_s >= first.time_s + first.latency_s) break;
      std::vector<AgentId> shared;
      std::set_intersection(first.adopters.begin(), first.adopters.end(), second.adopters.begin(),
                            second.adopters.end(), std::back_inserter(shared));
      CAPTURE(first.time_s);
      const bool is_later = second.time_s > first.time_s || second.former == first.former;
      const bool has_waited = is_later && second.time_s + second.latency_s > first.time_s + first.latency_s;
      CHECK((shared.empty() || has_waited));
    }
  }
}

double last_repair_s(const Scenario& scenario) {
  double last_s = 0;
  for (const Attack& attack : scenario.attacks) last_s = std::max(last_s, attack.window.until_s);
  return last_s;
}

TEST_CASE("in 500 mixes each island balances, each SMO has one leader, and all load is served after the last repair") {
  int islands = 0;
  for (std::uint64_t seed = 1; seed <= seeds_to_try(500); ++seed) {
    const std::vector<std::string> settings = random_outages(seed);
    INFO(as_flags(settings));
    const Scenario scenario = shipped("small", settings);
    const GridNetwork normal = GridNetwork::of(scenario.feeder(), scenario.branches);
    GridNetwork network =
        GridNetwork::of(scenario.feeder(), scenario.roster().feeder_model()->data().switching.value().branches);
    std::vector<Clearing> clearings;
    CHECK_NOTHROW(for_each_cycle(scenario, [&](const Cycle& cycle) {
      CAPTURE(cycle.time_s);
      if (cycle.new_network) network = *cycle.new_network;
      check_energy_balance(scenario, network, cycle);
      clearings.insert(clearings.end(), cycle.clearings.begin(), cycle.clearings.end());
      if (cycle.time_s >= last_repair_s(scenario) + 15 * 60) CHECK(cycle.grid.supply.unserved_mw == 0);
    }));
    for (std::size_t k = 0; k < normal.branches.size(); ++k)
      CHECK(network.branches[k].status == normal.branches[k].status);
    check_one_leader_each(clearings);
    CHECK(clearings.back().optimal());
    CHECK(clearings.back().adopters.size() == scenario.roster().smos().size());
    islands +=
        std::any_of(clearings.begin(), clearings.end(), [](const Clearing& it) { return it.former && it.adopted(); })
            ? 1
            : 0;
  }
  CHECK(islands > 100);
}

TEST_CASE("such mixes write the same bytes in both simulated modes, and balance the ledger") {
  for (std::uint64_t seed = 1; seed <= seeds_to_try(40); ++seed) {
    const std::vector<std::string> settings = random_outages(seed);
    INFO(as_flags(settings));
    const Run together("small", settings);
    REQUIRE(together.summary.failure.value_or("") == "");
    double sum_usd = 0;
    for (const Row& row : together.table("ledger.csv")) sum_usd += row["amount_usd"];
    CHECK(std::abs(sum_usd) < 1e-5);
    const Run apart(shipped("small", settings), Mode::kProcesses, seed % 2 == 0 ? 1 : 2 + seed % 11);
    CHECK(differing_tables(together.folder(), apart.folder()) == "");
  }
}

}  // namespace
}  // namespace feedermarket::testing
