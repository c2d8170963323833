#pragma once

#include <algorithm>
#include <array>
#include <variant>
#include <vector>

#include "agents/messages.hpp"
#include "agents/role.hpp"

namespace feedermarket {

namespace comms {

enum class Jitter : std::uint8_t { kUniform, kNormal, kExponential, kLognormal };

/// One direction of a link.
struct LinkModel {
  double latency_s = 0;
  double jitter_s = 0;  ///< the standard deviation around the latency
  Jitter distribution = Jitter::kUniform;
  double loss = 0;
  double bandwidth_bps = 0;  ///< 0 means unlimited
  double timeout_s = 0;
  double burst_s = 0;                   ///< above 0, the link is out for spells this long, which make up its loss
  std::optional<std::uint32_t> replay;  ///< a position in Plan::replays, in place of the latency and its jitter
};

enum class LinkClass : std::uint8_t { kSmoSmo, kPmoSmo, kSmoSma };

inline LinkClass class_of(AgentId a, AgentId b, std::size_t smos) {
  if (a == kPmo || b == kPmo) return LinkClass::kPmoSmo;
  const OperatorRoster roster(smos);
  return roster.is_operator(a) && roster.is_operator(b) ? LinkClass::kSmoSmo : LinkClass::kSmoSma;
}

struct LinkOverride {
  AgentId peer{};
  LinkModel model;
};

enum class Exchange : std::uint8_t { kSync, kAsync };

enum class Transport : std::uint8_t { kIdeal, kTcp };

/// The settings that all links of a run share.
struct Protocol {
  Exchange exchange = Exchange::kSync;
  int tries = 16;         ///< transmissions in a row that may fail before a link is given up
  double wait_s = 2;      ///< how long a step waits for mail
  double compute_s = 0;   ///< per NST-PAC iteration
  double buffer_s = 0.5;  ///< the wait in a link's full queue
  bool wall_clock = false;
  bool trace = false;
  Transport transport = Transport::kIdeal;
  double give_up_s = 30;  ///< TCP: how long a message may go unacknowledged
};

/// A channel that its members use in turn, each in a slot of its own.
struct Medium {
  std::vector<AgentId> members;  ///< ascending
  double bandwidth_bps = 0;

  /// A slot holds the largest message of NST-PAC.
  static constexpr double kSlotBits = 8 * 200;
  double slot_s() const { return kSlotBits / bandwidth_bps; }
  double frame_s() const { return slot_s() * static_cast<double>(members.size()); }
};

/// All that one agent's link layer is told. The agent's own logic never sees it.
struct Plan {
  Protocol protocol;
  std::uint32_t smos = 0;
  std::vector<LinkModel> classes;  ///< by LinkClass; empty for a perfect network
  std::vector<LinkOverride> overrides;
  std::vector<Rule> rules;
  std::optional<Medium> medium;
  std::vector<std::vector<double>> replays;  ///< measured delays in seconds, and -1 for a loss
  std::uint64_t burst_seed = 0;              ///< the same for all, since a spell hits both directions
  std::vector<AgentId> taps;                 ///< the peers to which all that it sends is overheard
};

}  // namespace comms
}  // namespace feedermarket
