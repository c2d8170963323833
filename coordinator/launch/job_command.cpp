#include "coordinator/launch/job_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "coordinator/launch/tool_output.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

using Arguments = std::vector<std::string>;

constexpr std::chrono::seconds kToolWait{15};

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

/// A step holds its CPUs, so another in the same allocation would wait for them until it ends.
bool is_within_step() { return is_set("SLURM_JOB_ID") && (is_set("SLURM_STEP_ID") || is_set("SLURM_STEPID")); }

/// The last value of an option of srun, given as `--name=value`, `--name value`, `-xvalue` or `-x value`.
std::optional<std::string> srun_option(const Arguments& words, const std::string& name,
                                       const std::string& letter = "") {
  std::optional<std::string> value;
  for (std::size_t k = 0; k < words.size(); ++k) {
    const std::string& word = words[k];
    if (word == name || (!letter.empty() && word == letter)) {
      value = k + 1 < words.size() ? words[k + 1] : "";
    } else if (word.starts_with(name + "=")) {
      value = word.substr(name.size() + 1);
    } else if (!letter.empty() && word.starts_with(letter)) {
      value = word.substr(letter.size());
    }
  }
  return value;
}

bool user_chose_cpus(const Arguments& words) {
  return is_set("SRUN_CPUS_PER_TASK") || is_set("SLURM_EXCLUSIVE") || srun_option(words, "--cpus-per-task", "-c") ||
         srun_option(words, "--cpus-per-gpu") || srun_option(words, "--mincpus") || srun_option(words, "--exclusive") ||
         srun_option(words, "--jobid");
}

std::optional<std::size_t> ask_for_smallest_node(const Arguments& words) {
  std::optional<std::string> partition = srun_option(words, "--partition", "-p");
  if (const char* usual = std::getenv("SLURM_PARTITION"); usual != nullptr && !partition) partition = usual;
  Arguments command{"sinfo", "--noheader", "--exact", "--format=%P %c %B"};
  if (partition) command.push_back("--partition=" + *partition);
  // A list of nodes may also be the name of a file, which sinfo does not take.
  if (const auto nodes = srun_option(words, "--nodelist", "-w"); nodes && nodes->find('/') == std::string::npos)
    command.push_back("--nodes=" + *nodes);
  const std::optional<ToolOutput> answer = run_tool(command, kToolWait);
  return answer && answer->succeeded ? cpus_of_smallest_node(answer->text, !partition) : std::nullopt;
}

/// Outside an allocation Slurm gives a task one CPU, which all the host's agents would share.
void request_cpus(JobCommand& command, const ClusterOptions& options, std::size_t processes_per_host) {
  if (is_set("SLURM_JOB_ID") || processes_per_host <= 1 || user_chose_cpus(options.arguments)) return;
  const std::optional<std::size_t> available = ask_for_smallest_node(options.arguments);
  if (!available) {
    command.words.emplace_back("--exclusive");
    return;
  }
  command.cpus_per_host = std::min(processes_per_host, *available);
  command.words.push_back(fmt::format("--cpus-per-task={}", command.cpus_per_host));
}

/// Within an allocation, mpirun reaches the other hosts through srun. It would take the step's tasks for the job's.
void let_mpirun_leave_step(JobCommand& command) {
  command.variables.emplace_back("SLURM_OVERLAP=1");
  if (const char* cpus = std::getenv("SLURM_JOB_CPUS_PER_NODE"))
    command.variables.push_back(fmt::format("SLURM_TASKS_PER_NODE={}", cpus));
}

/// The other makers' mpirun takes other options, and numbers its tasks in other variables.
void require_open_mpi() {
  const std::optional<ToolOutput> version = run_tool({"mpirun", "--version"}, kToolWait);
  if (!version) return;  // the launch itself will say what is wrong
  // The last two are Open MPI under an earlier name, and under IBM's.
  for (const std::string_view maker : {"Open MPI", "OpenRTE", "Spectrum MPI"}) {
    if (version->text.find(maker) != std::string::npos) return;
  }
  const std::string_view text = trim(version->text);
  throw RunError(fmt::format(
      "--launcher mpi needs Open MPI's mpirun, and the one on the PATH is not Open MPI's: 'mpirun --version' prints "
      "{}; put Open MPI first on the PATH, or use --launcher slurm",
      in_quotes(text.substr(0, text.find('\n')))));
}

}  // namespace

std::optional<std::size_t> cpus_of_smallest_node(std::string_view sinfo_lines, bool default_only) {
  std::optional<std::size_t> fewest;
  std::istringstream lines{std::string(sinfo_lines)};
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line);
    std::string partition;
    std::size_t cpus = 0;
    if (!(cells >> partition >> cpus) || cpus == 0 || (default_only && !partition.ends_with('*'))) continue;
    if (std::size_t allowed = 0; cells >> allowed && allowed > 0) cpus = std::min(cpus, allowed);
    fewest = std::min(cpus, fewest.value_or(cpus));
  }
  return fewest;
}

// One task a host, free to use all its cores, in a folder that every host has. The user's words come last, and win.
JobCommand job_command(const ClusterOptions& options, std::size_t processes_per_host, const Arguments& secrets) {
  std::string hosts = options.hosts > 0 ? std::to_string(options.hosts) : "";
  JobCommand command{.variables = secrets};
  Arguments& words = command.words;
  if (options.launcher == LauncherKind::kSlurm) {
    words = {"srun",         "--ntasks-per-node=1", "--cpu-bind=none",      "--mpi=none", "--chdir=/",
             "--export=ALL", "--input=none",        "--kill-on-bad-exit=0", "--wait=0",   "--no-kill"};
    if (const char* nodes = std::getenv("SLURM_JOB_NUM_NODES"); nodes != nullptr && hosts.empty()) hosts = nodes;
    if (!hosts.empty()) words.insert(words.end(), {"--nodes=" + hosts, "--ntasks=" + hosts});
    if (is_within_step()) words.emplace_back("--overlap");
    request_cpus(command, options, processes_per_host);
  } else {
    require_open_mpi();
    words = {"mpirun", "--map-by", "ppr:1:node", "--bind-to", "none", "--wdir", "/", "--stdin", "none"};
    for (const std::string& variable : secrets)
      words.insert(words.end(), {"-x", variable.substr(0, variable.find('='))});
    if (!hosts.empty()) words.insert(words.end(), {"-n", hosts});
    if (is_within_step()) let_mpirun_leave_step(command);
  }
  words.insert(words.end(), options.arguments.begin(), options.arguments.end());
  return command;
}

}  // namespace feedermarket
