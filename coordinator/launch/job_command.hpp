#pragma once

// Internal: not part of the public interface.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coordinator/launch/cluster_options.hpp"

namespace feedermarket {

/// How srun or mpirun is asked for one starter on each host.
struct JobCommand {
  std::vector<std::string> words;      ///< up to the starter's own command
  std::vector<std::string> variables;  ///< `NAME=value`, for its environment
  std::size_t cpus_per_host = 0;       ///< that it asks Slurm for; 0 if it leaves that to the user or the allocation
};

/// `processes_per_host` is the most on any one. `secrets` are the variables that must reach every host. Throws RunError
/// if mpirun is not Open MPI's.
JobCommand job_command(const ClusterOptions& options, std::size_t processes_per_host,
                       const std::vector<std::string>& secrets);

/// The most CPUs that a job can have on every node, from lines of `sinfo --format='%P %c %B'`. With `default_only`,
/// only the default partition counts. Nothing if no line does.
std::optional<std::size_t> cpus_of_smallest_node(std::string_view sinfo_lines, bool default_only);

}  // namespace feedermarket
