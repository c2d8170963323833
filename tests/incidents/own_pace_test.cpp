// An agent acts only on its own timers, its own sensors and the messages that reached it.

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "agents/runtime/in_process.hpp"
#include "agents/wire/protocol.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "tests/random_attack.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Scenario network_case(const std::string& name, const std::vector<std::string>& settings = {}) {
  return read_scenario(source_path("tests/cases/network/" + name + ".yaml"), settings);
}

/// Every message that reaches an agent at these buses, by its recipient, with its time and every bit of its content.
/// Readings are left out, since the simulator takes extra ones whenever it looks at the grid.
std::map<std::string, std::vector<std::string>> life_at(const Scenario& scenario, const std::set<std::string>& buses) {
  std::map<std::string, std::vector<std::string>> life;
  InProcessEngine engine(armed(scenario.roster(), scenario.attacks), all_solvers());
  engine.set_tap([&](Envelope message) {
    const std::string &from = scenario.roster().name(message.from), &to = scenario.roster().name(message.to);
    const auto inside = [&](const std::string& name) { return name.size() > 4 && buses.contains(name.substr(4, 1)); };
    if (!inside(from) || !inside(to) || std::holds_alternative<mail::Reading>(message.body)) return true;
    message.phase = 0;
    wire::encode(wire::RunId{}, message, life[from + " " + to].emplace_back(fmt::format("{} ", message.arrival_s)));
    return true;
  });
  for (Simulation simulation(scenario, engine); !simulation.over();) simulation.advance();
  return life;
}

/// Where two lives first part; empty if they do not.
std::string parting(const Scenario& one, const Scenario& other, const std::set<std::string>& buses) {
  auto ours = life_at(one, buses), theirs = life_at(other, buses);
  REQUIRE(ours.size() > 4);
  for (auto& [link, messages] : ours) {
    const auto [a, b] = std::mismatch(messages.begin(), messages.end(), theirs[link].begin(), theirs[link].end());
    if (a != messages.end()) return link + " at " + a->substr(0, a->find(' '));
    if (b != theirs[link].end()) return link + " at " + b->substr(0, b->find(' '));
  }
  return "";
}

TEST_CASE("a neighbour that is an hour late cannot be told from one that is cut off") {
  CHECK(parting(network_case("leaf-dropped"), network_case("leaf-delayed"), {"2", "4", "5", "6", "8", "9"}) == "");
  const Run run(network_case("leaf-delayed"));
  CHECK(run.summary.clearings.size() == 1);
  CHECK(run.table("clearings.csv").back()["smos"] == 6);
}

TEST_CASE("nothing beyond a cut changes what is done behind it") {
  CHECK(parting(network_case("one-partition"), network_case("three-partitions"), {"8", "9"}) == "");
  // The check can tell.
  const std::vector<std::string> conducted{"network.recovery=conducted"};
  CHECK(parting(network_case("one-partition", conducted), network_case("three-partitions", conducted), {"8", "9"}) !=
        "");

  const std::map<std::string, std::set<std::string>> sides{{"4", {"4", "5"}}, {"6", {"6", "7"}}, {"8", {"8", "9"}}};
  for (std::uint64_t seed = 1; seed <= seeds_to_try(60); ++seed) {
    Random random = Random(seed).fork("beyond");
    const auto& [top, inside] = *std::next(sides.begin(), random.integer(0, 2));
    const int cut_s = random.integer(0, 700);
    std::string attacks = fmt::format("{{kind: partition, targets: [{}], at: {}}}", top, cut_s);
    std::vector<std::string> settings{
        fmt::format("seed={}", seed), "duration=20min", "attacks=[" + attacks + "]",
        std::array{"network={}", "network={latency_ms: 40}", "network={preset: lte, loss: 0.05}"}.at(seed % 3)};
    const Scenario calm = shipped("small", settings);
    for (int more = random.integer(1, 3); more > 0;) {
      const std::string bus = std::array{"2", "4", "5", "6", "7", "8", "9"}.at(random.integer(0, 6));
      if (inside.contains(bus)) continue;
      const char* kind =
          std::array{"crash", "drop", "partition, subtree: false", "delay, delay_ms: 5000", "load-increase, kw: 200"}
              .at(random.integer(0, 4));
      const int at_s = cut_s + random.integer(1, 300);
      attacks += fmt::format(", {{kind: {}, targets: [{}], at: {}, until: {}}}", kind, bus, at_s,
                             at_s + random.integer(1, 600));
      --more;
    }
    settings[2] = "attacks=[" + attacks + "]";
    const std::string command = fmt::format("--set '{}'", fmt::join(settings, "' --set '"));
    CHECK_MESSAGE(parting(calm, shipped("small", settings), inside) == "", command);
  }
}

TEST_CASE("news of a re-dispatch travels from the one SMO that heard it") {
  const Run run(network_case("only-a-leaf-hears", {"network.trace=true", "duration=8min"}));
  std::map<std::string, double> first_s;
  for (const Row& row : run.table("messages.csv")) {
    if (row["time_s"] > 421 && contains("ask begin request reply", row.text("type")))
      first_s.try_emplace(row.text("from"), row["time_s"]);
  }
  REQUIRE(first_s.size() == 7);
  for (const auto& [earlier, later] :
       std::map<std::string, std::string>{{"smo-7", "smo-2"}, {"smo-2", "smo-8"}, {"smo-8", "smo-9"}})
    CHECK(first_s.at(later) - first_s.at(earlier) == doctest::Approx(0.04));
}

TEST_CASE("a silent SMA holds up only its own SMO's setpoints") {
  const Run run(network_case("one-sma-dropped", {"network.trace=true", "duration=3min"}));
  std::map<std::string, double> sent_s;
  for (const Row& row : where(run.table("messages.csv"), "type", "setpoint")) sent_s[row.text("from")] = row["time_s"];
  REQUIRE(sent_s.size() == 7);
  for (const auto& [smo, time_s] : sent_s)
    CHECK(time_s == doctest::Approx(smo == "smo-7" ? 122 : 120.04).epsilon(1e-6));
}

TEST_CASE("the PMO gives a commit time to reach everyone over a slow or lossy network") {
  for (const char* network : {"{preset: lte, loss: 0.05}", "{preset: rf-mesh}", "{latency_ms: 5, loss: 0.1}"}) {
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
      const Run run("small", {fmt::format("seed={}", seed), "attacks=[]", std::string("network=") + network});
      CHECK_MESSAGE(run.summary.incidents.empty(), std::string(network), " with seed ", seed);
    }
  }
}

TEST_CASE("a commit can reach only some, and the grid then carries the mixture") {
  const std::vector<std::string> settings{"duration=4min", "network={latency_ms: 40, trace: true}", "attacks=[]"};
  const Run whole("small", settings);
  const double last_hop_s = where(where(whole.table("messages.csv"), "type", "stop"), "to", "smo-9").at(0)["time_s"];
  const Run part("small",
                 {settings[0], settings[1],
                  fmt::format("attacks=[{{kind: drop, links: [{{from: 8, to: 9}}], at: {}}}]", last_hop_s - 0.001)});
  const Row clearing = part.table("clearings.csv").at(0);
  CHECK(clearing.text("status") == "optimal");
  CHECK((clearing["smos"] == 7 && clearing["adopted"] == 6));
  CHECK(part.summary.status() == RunStatus::kDegraded);
  const auto output_kw = [](const Run& run, const char* generator) {
    return at_time(where(run.table("schedules.csv"), "agent", generator), 15)["actual_kw"];
  };
  CHECK(output_kw(whole, "sma-9-4") > 30);
  CHECK(output_kw(part, "sma-9-4") == 0);
  CHECK(at_time(part.table("pcc.csv"), 15)["generation_kw"] > 100);
}

/// Checks each commit as the agents report it.
class CommitWatcher final : public Engine {
 public:
  explicit CommitWatcher(const Scenario& scenario)
      : smos_(scenario.roster().feeder_model()->smos()),
        engine_(armed(scenario.roster(), scenario.attacks), all_solvers()) {}

  std::vector<Report> run_phase(std::vector<Envelope> steps) override {
    std::vector<Report> reports = engine_.run_phase(std::move(steps));
    Ballot ballot;
    std::vector<AgentId> adopters;
    for (const Report& report : reports) {
      for (const Record& record : report.records) {
        if (const auto* attempt = std::get_if<record::Attempt>(&record)) ballot = attempt->ballot;
        if (std::holds_alternative<record::Adopted>(record)) adopters.push_back(report.agent);
      }
    }
    for (const AgentId smo : adopters) {
      // The reason for a second commit must have arisen after the first clearing began.
      const auto earlier = adopted_.find(smo);
      if (earlier != adopted_.end() && ballot.due_s <= earlier->second.started_s) ++twice;
      adopted_[smo] = ballot;
      ++commits;
    }
    if (!adopters.empty() && ballot.leader != kHead) ++under_others;
    if (!adopters.empty() && adopters.size() < smos_) ++partial;
    return reports;
  }
  void crash(AgentId id) override { engine_.crash(id); }
  void restart(AgentId id) override { engine_.restart(id); }

  int commits = 0, twice = 0, under_others = 0, partial = 0;

 private:
  std::size_t smos_;
  InProcessEngine engine_;
  std::map<AgentId, Ballot> adopted_;
};

/// Faults of the SMOs and their links, around the start of a clearing.
std::string fault_in_clearing(Random& random) {
  const auto smo = [&] { return std::array{2, 2, 2, 4, 5, 6, 7, 8, 9}.at(random.integer(0, 8)); };
  const int one = smo(), other = smo();
  const std::array kinds{fmt::format("crash, targets: smo-{}", one),
                         fmt::format("drop, targets: smo-{}", one),
                         fmt::format("drop, probability: 0.5, targets: smo-{}", one),
                         one == other ? fmt::format("partition, targets: {}", one)
                                      : fmt::format("partition, subtree: false, targets: [{}, {}]", one, other),
                         fmt::format("drop, links: [{{from: 2, to: {}}}]", other == 2 ? 4 : other),
                         fmt::format("delay, delay_ms: {}, targets: smo-{}", random.integer(500, 40000), one)};
  const double at_s = 300 * random.integer(0, 2) + random.uniform(0, random.chance(0.5) ? 8 : 100);
  return fmt::format("{{kind: {}, at: {:.3f}, until: {:.3f}}}", kinds.at(random.integer(0, 5)), at_s,
                     at_s + random.uniform(1, 200));
}

TEST_CASE("no SMO is given two schedules for one clearing") {
  int commits = 0, under_others = 0, partial = 0;
  for (std::uint64_t seed = 1; seed <= seeds_to_try(200); ++seed) {
    Random random = Random(seed).fork("commits");
    std::vector<std::string> settings{
        fmt::format("seed={}", seed), "duration=16min",
        std::array{"network={}", "network={latency_ms: 40}", "network={preset: lte, loss: 0.15}"}.at(seed % 3),
        random.chance(0.25) ? "primary.exchange=async" : "primary.exchange=sync"};
    std::string attacks = random_attack(random, shipped("small", settings).roster());
    for (int more = random.integer(1, 4); more > 0; --more) attacks += ", " + fault_in_clearing(random);
    settings.push_back("attacks=[" + attacks + "]");
    if (seed % 4 == 0) settings.emplace_back("primary.solver=newton");
    const Scenario scenario = shipped("small", settings);
    CommitWatcher watcher(scenario);
    for (Simulation simulation(scenario, watcher); !simulation.over();) simulation.advance();
    const std::string command = fmt::format("--set '{}'", fmt::join(settings, "' --set '"));
    CHECK_MESSAGE(watcher.twice == 0, command);
    commits += watcher.commits;
    under_others += watcher.under_others;
    partial += watcher.partial;
  }
  MESSAGE(commits, " commits; clearings under another leader: ", under_others, ", adopted by only some: ", partial);
  CHECK(under_others > 0);
  CHECK(partial > 0);
}

}  // namespace
}  // namespace feedermarket::testing
