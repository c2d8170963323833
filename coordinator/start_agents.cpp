#include "coordinator/start_agents.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agents/runtime/in_process.hpp"
#include "coordinator/launch/address.hpp"
#include "coordinator/launch/cluster_launcher.hpp"
#include "coordinator/launch/limits.hpp"
#include "coordinator/launch/process_engine.hpp"
#include "coordinator/live/live_processes.hpp"
#include "coordinator/scenario/switching.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "support/error.hpp"
#include "support/holds.hpp"

namespace feedermarket {
namespace {

/// A launcher that is ready, and what it is to start.
struct Deployment {
  std::unique_ptr<Launcher> launcher;
  std::vector<ProcessPlan> plans;
};

Deployment deploy(const AgentRoster& roster, const Placement& placement, std::set<AgentId> alone,
                  std::vector<std::string>& hosts) {
  alone.merge(external_agents(placement.externals, roster));
  const std::filesystem::path program = placement.program.empty() ? own_program() : placement.program;
  const ClusterOptions& cluster = placement.cluster;
  std::unique_ptr<Launcher> launcher;
  if (cluster.launcher == LauncherKind::kLocal) {
    launcher = std::make_unique<LocalLauncher>(program, cluster.listen.empty() ? "" : listen_address(cluster.listen));
  } else {
    const auto expected = place(roster, std::max<std::size_t>(cluster.hosts, 1), placement.agents_per_process, alone);
    auto remote = std::make_unique<ClusterLauncher>(program, cluster, most_processes_on_a_host(expected));
    hosts = remote->host_names();
    launcher = std::move(remote);
  }
  std::vector<ProcessPlan> plans = place(roster, launcher->hosts(), placement.agents_per_process, alone);
  for (ProcessPlan& plan : plans) {
    if (std::any_of(plan.agents.begin(), plan.agents.end(),
                    [&](AgentId id) { return has_code(roster.agents[index(id)]); }))
      plan.program = placement.code_program;
  }
  return {std::move(launcher), std::move(plans)};
}

/// In a live run, and in one that switches, every process with an operator holds the data of the whole feeder. That is
/// some 8 KiB a bus in three phases.
void check_room_for_feeder_data(const AgentRoster& roster, std::vector<ProcessPlan> plans,
                                std::string_view cause = "--mode live") {
  constexpr std::size_t kMostBusesOnHost = 1'000'000;
  std::erase_if(plans, [&](const ProcessPlan& plan) {
    return std::none_of(plan.agents.begin(), plan.agents.end(), [&](AgentId id) { return roster.is_operator(id); });
  });
  const std::size_t processes = most_processes_on_a_host(plans);
  const std::size_t buses = roster.feeder_model()->feeder().size();
  if (processes * buses <= kMostBusesOnHost) return;
  throw InputError(
      fmt::format("{}: {} processes on one host would each hold the data of {} buses, and the limit is {} in "
                  "all; raise --agents-per-process, or use more hosts",
                  cause, processes, buses, kMostBusesOnHost));
}

std::unique_ptr<Engine> start_simulated(const AgentRoster& roster, const Placement& placement,
                                        const std::set<AgentId>& alone, std::vector<std::string>& hosts) {
  if (placement.mode == Mode::kLive) throw InputError("--mode live is only for the run of a scenario");
  if (placement.mode == Mode::kInProcess)
    return std::make_unique<InProcessEngine>(roster, all_solvers(placement.own_code));
  auto [launcher, plans] = deploy(roster, placement, alone, hosts);
  return std::make_unique<ProcessEngine>(roster, std::move(launcher), std::move(plans), placement.externals,
                                         placement.stall_wait);
}

}  // namespace

std::set<AgentId> crash_targets(const Scenario& scenario, const Externals& externals) {
  std::set<AgentId> targets;
  for (const Attack& attack : scenario.attacks) targets.insert(attack.crashed.begin(), attack.crashed.end());
  if (scenario.strategies && scenario.strategies->attacker) {
    const std::vector<std::string>& kinds = scenario.strategies->attacker->kinds;
    for (std::size_t k = 0;
         k < scenario.roster().agents.size() && (kinds.empty() || holds(kinds, std::string("crash"))); ++k)
      targets.insert(agent_at(k));
  }
  const auto is_live = [](const Attack& attack) { return attack.live && !attack.links.empty(); };
  if (!externals.names.empty() &&
      (scenario.strategies || std::any_of(scenario.attacks.begin(), scenario.attacks.end(), is_live)))
    throw InputError("--external cannot be combined with strategies, an attacker or live attacks on links");
  for (const AgentId id : external_agents(externals, scenario.roster())) {
    if (!targets.contains(id)) continue;
    throw InputError("--external " + scenario.roster().name(id) +
                     ": a crash attack cannot kill an agent that was started by hand; give the attack another target");
  }
  return targets;
}

void check_room(const AgentRoster& roster, const Placement& placement) {
  const ClusterOptions& cluster = placement.cluster;
  const bool local = cluster.launcher == LauncherKind::kLocal;
  if (local && (cluster.hosts > 0 || !cluster.arguments.empty())) {
    throw InputError("--hosts and --launcher-arg need --launcher slurm or --launcher mpi");
  }
  if (placement.mode == Mode::kInProcess) {
    if (local && cluster.listen.empty() && placement.externals.names.empty()) return;
    throw InputError("--launcher, --listen and --external need --mode processes or --mode live");
  }
  if (!cluster.listen.empty()) listen_address(cluster.listen);
  const std::vector<ProcessPlan> plans = place(roster, 1, placement.agents_per_process, {});
  const std::size_t processes = plans.size();
  if (local && placement.mode == Mode::kLive) check_room_for_feeder_data(roster, plans);
  if (local) {
    secure_limits(processes, !cluster.listen.empty());
  } else {
    secure_open_files(processes);
  }
}

std::unique_ptr<Engine> start_engine(const AgentRoster& roster, const Placement& placement,
                                     const std::set<AgentId>& alone) {
  std::vector<std::string> hosts;
  return start_simulated(roster, placement, alone, hosts);
}

std::unique_ptr<Engine> start_agents(const Scenario& scenario, const Placement& placement,
                                     const std::set<AgentId>& alone, std::vector<std::string>& hosts) {
  const AgentRoster roster = armed(scenario.roster(), scenario.attacks);
  const bool switches = std::any_of(scenario.attacks.begin(), scenario.attacks.end(), concerns_switches);
  if (switches && placement.mode == Mode::kProcesses) {
    const std::size_t hosts_asked = std::max<std::size_t>(placement.cluster.hosts, 1);
    check_room_for_feeder_data(roster, place(roster, hosts_asked, placement.agents_per_process, alone),
                               "a run with outages");
  }
  if (placement.mode != Mode::kLive) return start_simulated(roster, placement, alone, hosts);
  auto [launcher, plans] = deploy(roster, placement, alone, hosts);
  check_room_for_feeder_data(roster, plans);
  return std::make_unique<LiveProcesses>(scenario, roster, std::move(launcher), std::move(plans), placement.externals,
                                         placement.stall_wait);
}

}  // namespace feedermarket
