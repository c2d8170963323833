#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "agents/wire/sockets.hpp"
#include "benchmarks/bench.hpp"
#include "coordinator/launch/children.hpp"
#include "coordinator/launch/limits.hpp"
#include "support/csv_reader.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket::bench {
namespace {

constexpr int kRepeats = 5;
constexpr int kIterations = 200;

Placement as_processes() {
  Placement placement;
  placement.program = own_program().parent_path() / "feedermarket";
  return placement;
}

std::size_t frame_bytes(const Body& body) {
  std::string bytes;
  wire::encode(wire::RunId{~0ULL}, Envelope{kHead, kHead, 1, 0, body}, bytes);
  return bytes.size();
}

/// A bare ZeroMQ process for each of the first `processes` agents, with the SMOs' linked as theirs are.
class BareTree {
 public:
  BareTree(const AgentRoster& roster, std::size_t processes) : control_(context_, zmq::socket_type::router) {
    const FeederModel& feeder_model = *roster.feeder_model();
    const std::string prefix = fmt::format("ipc://@feedermarket-bench-{:x}-", wire::unguessable());
    control_.set(zmq::sockopt::rcvtimeo, 120000);
    control_.set(zmq::sockopt::backlog, 4096);
    control_.set(zmq::sockopt::linger, 0);
    control_.bind(prefix + "control");
    for (std::size_t k = 0; k < processes; ++k) {
      const bool smo = k >= 1 && k <= feeder_model.smos();
      std::vector<std::string> command{own_program().parent_path() / "bench-bare", prefix, std::to_string(k),
                                       smo && feeder_model.depth(agent_at(k)) % 2 == 0 ? "1" : "0"};
      for (std::size_t other = 1; smo && other <= feeder_model.smos(); ++other) {
        if (feeder_model.above(agent_at(k)) == agent_at(other))
          command.push_back(fmt::format("{}:{}", other, frame_bytes(peer::Request{})));
        if (feeder_model.above(agent_at(other)) == agent_at(k))
          command.push_back(fmt::format("{}:{}", other, frame_bytes(peer::Reply{})));
      }
      children_.start(k, command);
    }
    routes_ = hear_from(processes);
    exchange(1);  // connects the neighbours
  }

  double exchange(int iterations) {
    const Stopwatch stopwatch;
    for (const std::string& route : routes_) {
      control_.send(zmq::buffer(route), zmq::send_flags::sndmore);
      control_.send(zmq::buffer(std::to_string(iterations)), zmq::send_flags::none);
    }
    hear_from(routes_.size());
    return stopwatch.seconds();
  }

 private:
  std::vector<std::string> hear_from(std::size_t processes) {
    std::vector<std::string> routes;
    for (zmq::message_t route, body; routes.size() < processes; routes.push_back(route.to_string())) {
      if (!control_.recv(route) || !control_.recv(body)) throw RunError("a bare process did not answer");
    }
    return routes;
  }

  zmq::context_t context_;
  zmq::socket_t control_;
  Children children_;
  std::vector<std::string> routes_;
};

double messages_per_iteration(const AgentRoster& roster) {
  return 2.0 * static_cast<double>(roster.feeder_model()->smos() - 1);
}

/// Runs the scenario as processes, and bare ones for the same start-up and messages.
void against_bare(const std::string& what, const Scenario& scenario, std::string_view target) {
  check_room(scenario.roster(), as_processes());
  double bare_start_s = 0, message_s = 0;
  {
    const Stopwatch stopwatch;
    const BareTree bare(scenario.roster(), scenario.roster().agents.size());
    bare_start_s = stopwatch.seconds();
  }
  {
    constexpr double kMessages = 70000;
    const double each = messages_per_iteration(scenario.roster()), iterations = std::ceil(kMessages / each);
    BareTree bare(scenario.roster(), 1 + scenario.roster().feeder_model()->smos());
    message_s = bare.exchange(static_cast<int>(iterations)) / iterations / each;
  }
  RunOptions options;
  options.placement = as_processes();
  options.out = std::filesystem::temp_directory_path() / fmt::format("feedermarket-bench-{:x}", wire::unguessable());
  options.quiet = true;
  const RunResult result = run_scenario(scenario, options);
  const auto timing = nlohmann::json::parse(std::ifstream(result.folder / "timing.json"));
  double messages = 0;
  for (CsvReader table(result.folder / "agent_time.csv", {{"messages"}}); table.next();)
    messages += table.number("messages");
  std::filesystem::remove_all(result.folder);
  if (result.summary.failure) throw RunError(*result.summary.failure);

  const double wall_s = timing["wall_s"], control = timing["control_frames"], processes = timing["processes"];
  fmt::print(
      "  bare: {:.2f} s to start, {:.1f} us a message. Ours: {:.2f} s to start, {:.0f} messages between agents, {:.0f} "
      "with the coordinator\n",
      bare_start_s, 1e6 * message_s, timing["startup_s"].get<double>(), messages, control);
  print_ratio(what + " against bare start-up and agents' messages", wall_s, bare_start_s + messages * message_s, "s",
              target);
  print_ratio("the same, with the coordinator's frames too", wall_s, bare_start_s + (messages + control) * message_s,
              "s", "");
  fmt::print("  memory: {:.0f} MiB in {:.0f} processes, {:.2f} in the largest agent\n",
             timing["memory_mib"].get<double>(), processes, timing["largest_agent_mib"].get<double>());
}

}  // namespace

void exchange() {
  // The tolerance is out of reach in this many iterations, so every clearing starts cold and makes them all.
  const Scenario scenario =
      read_scenario(scenario_path("ieee123-nominal"),
                    {"primary.tolerance=0.001", fmt::format("primary.max_iterations={}", kIterations)});
  const std::unique_ptr<Engine> engine = start_engine(scenario.roster(), as_processes());
  BareTree bare(scenario.roster(), 1 + scenario.roster().feeder_model()->smos());
  Scheduler scheduler(scenario.roster(), *engine);
  PrimarySession session(scheduler);
  scheduler.step_smas([](AgentId) { return step::Bid{}; });
  std::vector<double> ours, baseline;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const Stopwatch stopwatch;
    const Clearing clearing = session.clear("schedule", {}, 1e9);
    ours.push_back(stopwatch.seconds() / static_cast<double>(clearing.messages) *
                   messages_per_iteration(scenario.roster()));
    baseline.push_back(bare.exchange(kIterations) / kIterations);
  }
  print_ratio("an iteration among 89 SMOs against bare ZeroMQ", 1e3 * median(ours), 1e3 * median(baseline), "ms",
              "at most 1.3");
}

void hour() { against_bare("an hour", read_scenario(scenario_path("ieee123-nominal")), "at most 1.5"); }

void large_feeder() {
  const std::string feeder = "feeder=" + shared_path("opendss/8500-Node/Master.dss").string();
  against_bare("ten minutes",
               read_scenario(scenario_path("ieee123-nominal"),
                             {feeder, "grid={v_min: 0.85, v_max: 1.15}", "population={}", "duration=10min",
                              "primary.solver=newton", "network.preset=lte"}),
               "at most 2");
}

void many_processes() {
  struct Each {
    double start_ms, memory_mib, message_us, bare_message_us;
  };
  const auto measure = [](const std::string& name) {
    const ClearingCase market = read_clearing_case(shared_path("clearing/" + name + "/case.yaml"));
    const AgentRoster roster = case_roster(market, Solver::kNewton);
    check_room(roster, as_processes());
    constexpr int kExchanges = 6;
    const double bare_s = BareTree(roster, roster.agents.size()).exchange(kExchanges);
    const Stopwatch stopwatch;
    const std::unique_ptr<Engine> engine = start_engine(roster, as_processes());
    const double start_s = stopwatch.seconds();
    clear_case(market, roster, *engine);  // connects the neighbours
    const Stopwatch warm;
    const Clearing clearing = clear_case(market, roster, *engine);
    const double clear_s = warm.seconds();
    const Footprint footprint = engine->footprint();
    const auto processes = static_cast<double>(footprint.processes);
    fmt::print("  {}: {} in {} round trips, {} processes, {:.2f} s to start, {:.2f} s to clear again, {:.0f} MiB\n",
               name, primary::name(clearing.whole.status), clearing.whole.iterations, processes, start_s, clear_s,
               footprint.memory_mib);
    return Each{1e3 * start_s / processes, (footprint.memory_mib - memory_mib(getpid())) / (processes - 1),
                1e6 * clear_s / static_cast<double>(clearing.messages),
                1e6 * bare_s / kExchanges / messages_per_iteration(roster)};
  };
  const Each few = measure("ieee123-nominal"), many = measure("case1197-nominal");
  print_ratio("start-up per process, 1167 SMOs against 89", many.start_ms, few.start_ms, "ms", "at most 1.3");
  print_ratio("memory per process", many.memory_mib, few.memory_mib, "MiB", "at most 1.3");
  print_ratio("time per message", many.message_us, few.message_us, "us", "");
  print_ratio("the same for bare ZeroMQ", many.bare_message_us, few.bare_message_us, "us", "");
}

}  // namespace feedermarket::bench
