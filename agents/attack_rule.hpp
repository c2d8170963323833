#pragma once

#include <algorithm>
#include <variant>
#include <vector>
#include "agents/agent_id.hpp"

namespace feedermarket {

/// From `at_s`, and before `until_s`.
struct Window {
  double at_s = 0, until_s = 0;
  double ramp_s = 0;  ///< over which an attack grows to its size

  bool holds(double time_s) const { return at_s <= time_s && time_s < until_s; }
  /// Of its size, at a time that it holds.
  double share(double time_s) const { return ramp_s > 0 ? std::clamp((time_s - at_s) / ramp_s, 0.0, 1.0) : 1; }
};

namespace comms {

struct Drop {
  double chance = 1;
};
struct Delay {
  double delay_s = 0;
};
/// Junk traffic, as a multiple of the link's capacity.
struct Flood {
  double load = 0;
};

enum class Signal : std::uint8_t {
  kBids,
  kSetpoints,
  kSmaMeters,
  kPccMeter,
  kIterates,
  kPrice,
  kCoefficients,
  kReports,
  kSensors,
  kSwitchStates
};
enum class Distortion : std::uint8_t { kBias, kScale, kFreeze, kReplay };
struct FalseData {
  Signal signal = Signal::kBids;
  Distortion mode = Distortion::kBias;
  double value = 0;  ///< a bias in the signal's own unit, a factor, or a replay's lag in seconds

  friend bool operator==(FalseData, FalseData) = default;
};

using Effect = std::variant<Drop, Delay, Flood, FalseData>;

/// An attack on what one agent sends.
struct Rule {
  Window window;
  Effect effect;
  std::vector<AgentId> peers;  ///< ascending
  bool all_but_peers = false;

  bool covers(AgentId to) const { return std::binary_search(peers.begin(), peers.end(), to) != all_but_peers; }
};

}  // namespace comms
}  // namespace feedermarket
