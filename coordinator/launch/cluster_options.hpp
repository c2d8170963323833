#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

namespace feedermarket {

enum class LauncherKind : std::uint8_t { kLocal, kSlurm, kMpi };

inline constexpr std::chrono::seconds kJoinWait{300}, kStallWait{60};
inline constexpr std::size_t kMostHosts = 4096;

struct ClusterOptions {
  LauncherKind launcher = LauncherKind::kLocal;
  std::size_t hosts = 0;               ///< 0 leaves it to the allocation
  std::vector<std::string> arguments;  ///< for srun or mpirun
  std::string listen;                  ///< see listen_address()
  std::chrono::seconds wait = kJoinWait;
};

/// The agents that the user starts by hand.
struct Externals {
  std::vector<std::string> names;
  std::string join_file;
  std::chrono::seconds wait = kJoinWait;
};

}  // namespace feedermarket
