#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "coordinator/live/live_scenario.hpp"
#include "coordinator/scenario/measured_delays.hpp"
#include "support/statistics.hpp"
#include "tests/coordinator/virtual_live.hpp"
#include "tests/random_attack.hpp"
#include "tests/random_outages.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

AgentId agent_named(const Scenario& scenario, std::string_view name) {
  for (const Setup& setup : scenario.roster().agents) {
    if (setup.name == name) return setup.id;
  }
  throw std::logic_error("no such agent");
}

std::vector<Clearing> simulated_clearings(const Scenario& scenario) {
  std::vector<Clearing> all;
  for_each_cycle(scenario, [&](const Cycle& it) { all.insert(all.end(), it.clearings.begin(), it.clearings.end()); });
  return all;
}

void check_same_prices(const std::vector<Clearing>& live, const std::vector<Clearing>& simulated) {
  REQUIRE(live.size() == simulated.size());
  for (std::size_t k = 0; k < live.size(); ++k) {
    CAPTURE(live[k].time_s);
    REQUIRE(live[k].whole.status == simulated[k].whole.status);
    CHECK(live[k].members == simulated[k].members);
    double gap = 0;
    for (std::size_t bus = 0; bus < live[k].whole.buses.size(); ++bus) {
      gap = std::max(gap, std::abs(live[k].whole.buses[bus].settlement.p_usd_per_mwh /
                                       simulated[k].whole.buses.at(bus).settlement.p_usd_per_mwh -
                                   1));
    }
    CHECK(gap < 1e-3);
  }
}

/// A second schedule is for the same clearing if its reason arose before the first was begun.
void check_one_schedule_for_each_clearing(const VirtualLiveRun& run) {
  const std::vector<Event> restarts = run.events_of("restarted");
  std::map<AgentId, VirtualLiveRun::Adoption> last;
  for (const VirtualLiveRun::Adoption& adoption : run.adoptions) {
    if (last.contains(adoption.smo)) {
      const VirtualLiveRun::Adoption& earlier = last[adoption.smo];
      // An SMO that has restarted remembers nothing.
      const auto is_between = [&](const Event& it) {
        return it.time_s > earlier.time_s && it.time_s < adoption.time_s;
      };
      if (std::none_of(restarts.begin(), restarts.end(), is_between))
        CHECK(adoption.ballot.due_s > earlier.ballot.started_s);
    }
    last[adoption.smo] = adoption;
  }
}

/// For each scheduled clearing, how many SMOs adopted it.
std::string adopters_of_scheduled(const VirtualLiveRun& run) {
  std::vector<std::size_t> counts;
  for (const Clearing& clearing : run.clearings) {
    if (clearing.trigger == "schedule") counts.push_back(clearing.optimal() ? clearing.adopters.size() : 0);
  }
  return fmt::format("{}", fmt::join(counts, " "));
}

TEST_CASE("live agents clear at the simulated prices, under every solver and with every kind of device") {
  const std::vector<std::string> devices{"population.pv.share=0.5",
                                         "population.batteries.share=0.5",
                                         "population.shiftable.share=0.3",
                                         "start=2019-06-01T11:50",
                                         "prices={file: " + source_path("scenarios/day/prices.csv").string() + "}",
                                         "profiles.pv={file: " + source_path("scenarios/day/pv.csv").string() + "}"};
  for (const std::vector<std::string>& settings : {std::vector<std::string>{},
                                                   {"primary.solver=newton"},
                                                   {"primary.solver=central"},
                                                   {"primary.scheme=simultaneous"},
                                                   {"grid.model=three-phase"},
                                                   {"sensors.buses=[2, 5]"},
                                                   {"population.generators.1.ramp_kw_per_min=20"},
                                                   devices}) {
    INFO(fmt::format("{}", settings));
    const Scenario scenario = shipped("small", settings);
    const VirtualLiveRun run(scenario, {.delay_s = 1e-5});
    check_same_prices(run.clearings, simulated_clearings(scenario));
    CHECK(run.summary.status() == RunStatus::kOk);
    CHECK(run.summary.incidents.size() == alarms_s(scenario).size());
  }
}

TEST_CASE("every shipped attack is met live as it is simulated") {
  for (const auto& file : std::filesystem::directory_iterator(source_path("scenarios/attacks"))) {
    CAPTURE(file.path());
    const Scenario scenario = read_scenario(file.path(), {"primary.solver=newton", "duration=14min"});
    VirtualLiveRun run(scenario, {.delay_s = 1e-4});
    CHECK(run.summary.incidents.size() == alarms_s(scenario).size());
    CHECK(run.pace().warnings().empty());
    const Clearing simulated = simulated_clearings(scenario).back();
    CHECK(run.clearings.back().whole.status == simulated.whole.status);
    CHECK(run.clearings.back().members == simulated.members);
    check_one_schedule_for_each_clearing(run);
  }
}

TEST_CASE("in live mixes of outages an SMO adopts one schedule for each clearing, and all load is served in the end") {
  for (std::uint64_t seed = 1; seed <= seeds_to_try(40); ++seed) {
    std::vector<std::string> settings = random_outages(seed);
    settings.emplace_back("primary.exchange=sync");  // a live run has no other
    INFO(as_flags(settings));
    const VirtualLiveRun run(shipped("small", settings), {.seed = seed});
    check_one_schedule_for_each_clearing(run);
    CHECK(run.cycles.back().grid.supply.unserved_mw == 0);
    CHECK_FALSE(run.clearings.back().former);
    CHECK(run.clearings.back().optimal());
  }
}

TEST_CASE("the live SMOs clear while the coordinator is paused, and the run says that it was") {
  VirtualLiveRun run(shipped("small", {"attacks=[]"}), {.coordinator_pause = {250, 700}});
  const auto is_in_pause = [](const VirtualLiveRun::Adoption& it) { return it.time_s > 250 && it.time_s < 700; };
  CHECK(std::count_if(run.adoptions.begin(), run.adoptions.end(), is_in_pause) == 2 * 7);
  CHECK(adopters_of_scheduled(run) == "7 7 7 7");
  for (const Clearing& clearing : run.clearings) CHECK(clearing.latency_s < 1);
  CHECK(run.summary.incidents.empty());
  CHECK(contains(run.pace().warnings().at(0), "the coordinator was 400.000 s late"));
}

TEST_CASE("the live SMOs recover from a partition, a killed leader and a frozen SMO that nobody tells them of") {
  const Scenario scenario = shipped("small", {"attacks=[]", "mitigation.rule=off"});
  const AgentId smo_4 = agent_named(scenario, "smo-4");
  // Each begins between two clearings, and then in the midst of one.
  for (const double from_s : {200.0, 300.01}) {
    CAPTURE(from_s);
    const std::set<AgentId> side{agent_named(scenario, "smo-8"), agent_named(scenario, "smo-9")};
    const VirtualLiveRun parted(scenario, {.partitions = {{side, {from_s, 800}}}});
    CHECK(adopters_of_scheduled(parted) == "7 5 5 7");
    CHECK_FALSE(parted.events_of("no-quorum").empty());

    const VirtualLiveRun leaderless(scenario, {.kills_s = {{kHead, from_s}}});
    CHECK(adopters_of_scheduled(leaderless) == "7 6 6 6");
    CHECK(leaderless.events_of("took-over").at(0).target == "smo-2");

    for (const AgentId smo : {smo_4, kHead}) {
      VirtualLiveRun frozen(scenario, {.freezes = {{smo, {from_s, 800}}}});
      CHECK(adopters_of_scheduled(frozen) == "7 6 6 7");
      CHECK(frozen.events_of("agent-silent").size() == 1);
      CHECK(frozen.events_of("agent-back").size() == 1);
      CHECK(contains(frozen.pace().warnings().at(0), "a timer of " + scenario.roster().name(smo)));
      CHECK(frozen.pace().warnings().size() == 1);
      check_one_schedule_for_each_clearing(frozen);
    }
    check_one_schedule_for_each_clearing(parted);
    check_one_schedule_for_each_clearing(leaderless);
  }
}

TEST_CASE("a live clearing that outlasts a secondary interval holds up neither the setpoints nor the next clearing") {
  const VirtualLiveRun run(shipped("small", {"attacks=[]", "secondary.period=2s", "primary.period=4s", "duration=20s",
                                             "primary.deadline=1min", "network.latency_ms=30"}),
                           {.delay_s = 0.02});
  CHECK(run.clearings.front().latency_s > 4);
  CHECK(adopters_of_scheduled(run) == "7 7 7 7 7");
  for (const Cycle& cycle : run.cycles) {
    for (const AgentId smo : {AgentId{1}, AgentId{7}}) CHECK(settlement_of(cycle, smo) != nullptr);
  }
  CHECK(run.events_of("silent").empty());
}

TEST_CASE("a slow or dead SMA holds up neither the PMO's meter nor, once it is known, a live clearing") {
  const std::string outage = "{kind: generator-outage, targets: [5], at: 7min, until: 16min}";
  for (const char* fault : {"kind: crash", "kind: delay, delay_ms: 1500"}) {
    CAPTURE(fault);
    const Scenario scenario =
        shipped("small", {fmt::format("attacks=[{}, {{{}, targets: [sma-2-1], at: 30s}}]", outage, fault)});
    VirtualLiveRun run(scenario, {.delay_s = 1e-5});
    const std::vector<Clearing> simulated = simulated_clearings(scenario);
    CHECK(run.events_of("alarm").at(0).time_s < 420.1);
    CHECK(run.clearings.at(1).latency_s < simulated.at(1).latency_s + 0.1);
    CHECK(run.pace().warnings().empty());
    CHECK(run.events_of("agent-silent").empty());
    for (const Cycle& cycle : run.cycles) CHECK(settlement_of(cycle, kHead) != nullptr);
  }
}

/// All of it is over after 25 minutes.
Mishaps random_mishaps(std::uint64_t seed, const AgentRoster& roster) {
  Random random = Random(seed).fork("mishaps");
  const auto any_smo = [&] { return roster.smos().at(random.next() % roster.smos().size()); };
  const auto any_window = [&] {
    // Half of them begin during a clearing, and half are about as long as the SMOs' patience.
    const double at_s =
        300.0 * random.integer(0, 2) + (random.chance(0.5) ? random.uniform(0, 2) : random.uniform(0, 300));
    return Window{at_s, at_s + (random.chance(0.5) ? random.uniform(20, 100) : random.uniform(1, 600))};
  };
  Mishaps mishaps{.seed = seed, .delay_s = 0.02, .stall_chance = random.chance(0.5) ? 0.05 : 0, .clock_error_s = 0.03};
  for (int k = random.integer(0, 2); k > 0; --k)
    mishaps.partitions.push_back({{any_smo(), any_smo(), any_smo()}, any_window()});
  for (int k = random.integer(0, 2); k > 0; --k)
    mishaps.freezes.emplace(random.chance(0.9) ? any_smo() : kPmo, any_window());
  if (random.chance(0.3)) mishaps.kills_s[random.chance(0.5) ? kHead : any_smo()] = any_window().at_s;
  if (random.chance(0.2)) mishaps.coordinator_pause = any_window();
  return mishaps;
}

TEST_CASE("after 150 random mixes of mishaps and attacks, the live SMOs all clear again, and never twice") {
  const char* many = std::getenv("FEEDERMARKET_LIVE_MIXES");
  for (std::uint64_t seed = 1; seed <= (many != nullptr ? std::stoul(many) : 150); ++seed) {
    Random random = Random(seed).fork("settings");
    std::vector<std::string> settings{fmt::format("seed={}", seed), "duration=36min", "network.latency_ms=40"};
    for (const char* setting :
         {"population.batteries.share=0.4", "population.response=20s", "grid.model=three-phase"}) {
      if (random.chance(0.15)) settings.emplace_back(setting);
    }
    if (random.chance(0.6))
      settings.emplace_back(random.chance(0.9) ? "primary.solver=newton" : "primary.solver=central");
    const AgentRoster roster = shipped("small", settings).roster();
    settings.push_back(fmt::format("attacks=[{}, {}]", random_attack(random, roster), random_attack(random, roster)));
    INFO(fmt::format("{}", settings));
    const Mishaps mishaps = random_mishaps(seed, roster);
    const VirtualLiveRun run(shipped("small", settings), mishaps);
    check_one_schedule_for_each_clearing(run);
    const std::size_t survivors = 7 - run.events_of("agent-lost").size();
    CHECK(adopters_of_scheduled(run).ends_with(std::to_string(survivors)));
    for (std::size_t k = 1; k < run.cycles.size(); ++k) CHECK(run.cycles[k].time_s >= run.cycles[k - 1].time_s);
    // Each schedule that a leader has adopted is on record.
    const auto is_leaders = [](const VirtualLiveRun::Adoption& it) { return it.smo == it.ballot.leader; };
    const auto was_adopted = [](const Clearing& it) { return !it.adopters.empty(); };
    if (std::find(settings.begin(), settings.end(), "primary.solver=central") != settings.end()) continue;
    CHECK(std::count_if(run.adoptions.begin(), run.adoptions.end(), is_leaders) ==
          std::count_if(run.clearings.begin(), run.clearings.end(), was_adopted));
  }
}

TEST_CASE("a live run refuses what only the simulator can do, and notes what only sets its timers") {
  for (const char* setting : {"primary.exchange=async", "network.transport=ideal", "network.wall_clock=true",
                              "network.recovery=conducted", "duration=70d"}) {
    Scenario scenario = shipped("small", {setting});
    const std::string key(setting, std::strchr(setting, '='));
    CHECK_THROWS_WITH_AS(fit_to_live_run(scenario), doctest::Contains(key.c_str()), InputError);
  }
  Scenario scenario = shipped("small", {"network.preset=lte", "attacks=[{kind: flood, targets: 4, load: 0.5, at: 0}]"});
  fit_to_live_run(scenario);
  CHECK(has_note_with(scenario, "only set the agents' timers"));
  CHECK(has_note_with(scenario, "the flood at 0 s has no effect"));
}

TEST_CASE("measured delays are written as network.delays reads them, within its limit") {
  const Scenario scenario = shipped("small");
  LinkDelays delays(scenario.roster());
  for (int k = 0; k < 30000; ++k) delays.take(AgentId{1 + k % 2U}, AgentId{2 - k % 2U}, k, k < 15000 ? 0.02 : 0.04);
  delays.take(kPmo, kHead, 0, 0.5);
  const TempDir folder;
  delays.write(folder.path());
  const std::vector<double> between_smos_s = read_measured_delays(folder / "delays/smo-smo.csv");
  CHECK(between_smos_s.size() == kMostMeasuredDelays);
  CHECK(mean(between_smos_s).value_or(0) == doctest::Approx(0.03).scale(0).epsilon(0.02));
  CHECK(read_measured_delays(folder / "delays/pmo+smo-2.csv") == std::vector{0.5});
  CHECK(read_measured_delays(folder / "delays/smo-2+smo-8.csv").size() == 2000);
  CHECK(read_measured_delays(folder / "delays.csv").size() == kMostMeasuredDelays);
}

}  // namespace
}  // namespace feedermarket::testing
