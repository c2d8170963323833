#include "coordinator/run.hpp"

#include <unistd.h>

#include <algorithm>

#include "agents/runtime/in_process.hpp"
#include "coordinator/launch/address.hpp"
#include "coordinator/launch/cluster_launcher.hpp"
#include "coordinator/launch/limits.hpp"
#include "coordinator/launch/process_engine.hpp"
#include "coordinator/progress.hpp"
#include "coordinator/results/tables.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "report/report.hpp"
#include "support/console.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"
#include "support/json.hpp"
#include "support/statistics.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket {
namespace {

constexpr std::size_t kRoomForSummary = 1U << 15U;

Json round_trips_json(Footprint& footprint) {
  std::vector<double>& sample = footprint.round_trips_s;
  if (sample.empty()) return nullptr;
  std::sort(sample.begin(), sample.end());
  const auto at = [&](double percent) { return rounded(1000 * percentile(sample, percent).value_or(0), 3); };
  return {{"count", footprint.round_trips},
          {"min_ms", at(0)},
          {"p50_ms", at(50)},
          {"p95_ms", at(95)},
          {"p99_ms", at(99)},
          {"max_ms", at(100)}};
}

/// Runs the timeline to its end, recording as it goes.
void simulate(const Scenario& scenario, Engine& engine, Tables& tables, Summary& summary, Progress& progress) {
  std::optional<ImpactMeter> impact;
  if (scenario.twin && !scenario.attacks.empty()) {
    Scenario alike = scenario;
    alike.conducted = scenario.conducted || engine.must_be_conducted();
    impact.emplace(alike);
  }
  Simulation simulation(scenario, engine);
  while (!simulation.over()) {
    stop_if_interrupted();
    const Cycle cycle = simulation.advance();
    tables.write(cycle);
    summary.take(cycle, scenario.cast);
    progress.show(cycle);
    if (impact) impact->take(cycle);
  }
  summary.finish(scenario);
  tables.write_efforts(simulation.efforts());
  if (impact) summary.impacts = impact->finish();
}

/// `hosts` is filled in for a cluster run as soon as they are known, so that a failed run names them too.
std::unique_ptr<Engine> launch(const Cast& cast, const Placement& placement, std::set<AgentId> alone, Json& hosts) {
  if (placement.mode == Mode::kInProcess) return std::make_unique<InProcessEngine>(cast, all_solvers());
  alone.merge(external_agents(placement.externals, cast));
  const std::filesystem::path program = placement.program.empty() ? own_program() : placement.program;
  const ClusterOptions& cluster = placement.cluster;
  std::unique_ptr<Launcher> launcher;
  if (cluster.launcher == LauncherKind::kLocal) {
    launcher = std::make_unique<LocalLauncher>(program, cluster.listen.empty() ? "" : listen_address(cluster.listen));
  } else {
    auto remote = std::make_unique<ClusterLauncher>(program, cluster);
    hosts = remote->host_names();
    launcher = std::move(remote);
  }
  std::vector<ProcessPlan> plans = place(cast, launcher->hosts(), placement.agents_per_process, alone);
  return std::make_unique<ProcessEngine>(cast, std::move(launcher), std::move(plans), placement.externals,
                                         placement.stall_wait);
}

std::set<AgentId> crash_targets(const Scenario& scenario, const Externals& externals) {
  std::set<AgentId> targets;
  for (const Attack& attack : scenario.attacks) targets.insert(attack.crashed.begin(), attack.crashed.end());
  for (const AgentId id : external_agents(externals, scenario.cast)) {
    if (!targets.contains(id)) continue;
    throw InputError("--external " + scenario.cast.name(id) +
                     ": a crash attack cannot kill an agent that was started by hand; give the attack another target");
  }
  return targets;
}

}  // namespace

void check_room(const Cast& cast, const Placement& placement) {
  const ClusterOptions& cluster = placement.cluster;
  const bool local = cluster.launcher == LauncherKind::kLocal;
  if (local && (cluster.hosts > 0 || !cluster.arguments.empty())) {
    throw InputError("--hosts and --launcher-arg need --launcher slurm or --launcher mpi");
  }
  if (placement.mode == Mode::kInProcess) {
    if (local && cluster.listen.empty() && placement.externals.names.empty()) return;
    throw InputError("--launcher, --listen and --external need --mode processes");
  }
  if (!cluster.listen.empty()) listen_address(cluster.listen);
  const std::size_t processes = place(cast, 1, placement.agents_per_process, {}).size();
  local ? secure_limits(processes, !cluster.listen.empty()) : secure_open_files(processes);
}

std::unique_ptr<Engine> start_engine(const Cast& cast, const Placement& placement, const std::set<AgentId>& alone) {
  Json hosts;
  return launch(cast, placement, alone, hosts);
}

RunResult run_scenario(const Scenario& scenario, const RunOptions& options) {
  if (scenario.protocol().wall_clock && options.placement.mode == Mode::kInProcess) {
    throw InputError("network.wall_clock delays real messages, so it needs --mode processes");
  }
  check_room(scenario.cast, options.placement);
  const std::set<AgentId> to_crash = crash_targets(scenario, options.placement.externals);
  check_join_file(options.placement.externals, options.out);
  const RunFolder folder(options.out ? *options.out : fresh_results_folder(scenario.name), options.if_used);
  const bool processes = options.placement.mode == Mode::kProcesses;
  Summary summary;
  // Written first as failed, which is what it should say if this process is killed.
  ReservedFile summary_file(folder.path() / "summary.json", summary_json(summary, scenario), kRoomForSummary);
  write_file(folder.path() / "scenario.resolved.yaml", scenario.resolved_yaml);
  Tables tables(folder.path(), scenario);
  Progress progress(scenario, options.quiet);

  const Stopwatch stopwatch;
  double startup_s = 0;
  Json hosts = Json::array();
  std::optional<std::string> failure;
  Footprint footprint{processes ? scenario.cast.agents.size() + 1 : 1};
  // Keeps the first cause: a full disk fails every later step too.
  const auto attempt = [&](const std::function<void()>& work) {
    try {
      work();
    } catch (const std::exception& error) {
      if (!failure) failure = error.what();
    }
  };
  std::unique_ptr<Engine> engine;
  attempt([&] {
    progress.starting(processes);
    engine = launch(armed(scenario.cast, scenario.attacks), options.placement, to_crash, hosts);
    startup_s = stopwatch.seconds();
    summary.notes = engine->notes();
    for (const std::string& note : summary.notes) tell("note: " + note + "\n");
    simulate(scenario, *engine, tables, summary, progress);
    if (!summary.impacts.empty()) write_impacts(folder.path(), summary.impacts, scenario.cast);
    footprint = engine->footprint();
  });
  if (engine && failure) footprint.dropped_frames = engine->dropped_frames();
  engine.reset();
  attempt([&] {
    if (failure) tables.write(Event{summary.simulated_s, "coordinator", "run-failed", {}, {}, *failure});
    tables.finish(summary.simulated_s);
  });
  attempt([&] {
    write_file(folder.path() / "timing.json",
               dump({{"mode", processes ? "processes" : "in-process"},
                     {"processes", footprint.processes},
                     {"hosts", hosts},
                     {"external", options.placement.externals.names},
                     {"startup_s", rounded(startup_s, 3)},
                     {"wall_s", rounded(stopwatch.seconds(), 3)},
                     {"memory_mib", rounded(footprint.memory_mib > 0 ? footprint.memory_mib : memory_mib(getpid()), 1)},
                     {"largest_agent_mib", rounded(footprint.largest_agent_mib, 2)},
                     {"control_frames", footprint.control_frames},
                     {"dropped_frames", footprint.dropped_frames},
                     {"round_trips", round_trips_json(footprint)}}));
  });
  summary.failure = failure;
  attempt([&] { summary_file.write(summary_json(summary, scenario)); });
  if (!summary_file.is_written()) {
    // There is room for the cause, if for nothing more.
    Summary bare{summary.failure = failure, {}, summary.simulated_s};
    summary_file.write(summary_json(bare, scenario));
  }
  if (options.report) report::write_report_or_warn(folder.path());
  return {folder.path(), std::move(summary)};
}

}  // namespace feedermarket
