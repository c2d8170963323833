#pragma once

// Internal: not part of the public interface.

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "agents/setup.hpp"

namespace feedermarket {

/// The power flows that a message states, which an attack on iterates forges.
struct FlowsInMessage {
  /// Two numbers for each conductor: P and Q, or in three phases the two parts of a current.
  std::span<double> values;
  /// The change of the first values that adds 1 MW, and no reactive power.
  std::vector<double> per_mw;
};

/// The first two numbers, as P and Q.
FlowsInMessage leading_flows(std::span<double> values);
/// The first numbers, as currents at these voltages: two parts for each conductor.
FlowsInMessage leading_currents(std::span<double> values, std::span<const double> volts);

/// One kind of peer::Values that a solver sends as an iterate.
struct IterateKind {
  enum class Direction : std::uint8_t {
    kUp,    ///< the tree of SMOs, for the parent to answer
    kDown,  ///< as that answer
  };

  std::uint32_t kind = 0;
  Direction direction = Direction::kUp;
  bool may_be_lost = false;  ///< the solver can go on without it
  /// Is given at least two numbers.
  FlowsInMessage (*flows)(std::span<double> values) = leading_flows;
};

/// Scenario keys on which a solver's result does not depend.
struct IgnoredKeys {
  std::string_view reason;
  std::vector<std::string_view> keys;
  bool only_under_tcp = false;
};

/// How deep the trees are that a clearing crosses.
struct FeederDepth {
  int lines = 0;
  int smos = 0;
};

/// For a solver that iterates between neighbours, as NST-PAC does in turn.
double exchanges_of_neighbour_iteration(const PrimaryRules& rules, FeederDepth depth);

/// What the rest of the program may assume of a primary solver. The defaults serve for one that declares nothing.
struct SolverCapabilities {
  /// The SMOs clear among themselves. Otherwise they send their bids to the PMO, which solves the market.
  bool is_peer_to_peer = true;
  /// The exchanges over one link that a slow clearing takes end to end, from which the operators' timers are set.
  double (*exchanges)(const PrimaryRules& rules, FeederDepth depth) = exchanges_of_neighbour_iteration;
  /// Its iterations grow with the depth of the feeder.
  bool is_slow_on_deep_feeders = false;

  /// What it can clear in three phases. Each loop widens the messages of every line on it, and they must fit a frame.
  std::size_t most_loops_on_a_line = 8;
  bool clears_loops = true;
  bool clears_unearthed_lines = true;
  bool needs_scheme_in_turn = false;

  std::vector<IgnoredKeys> ignored;
  std::vector<IterateKind> iterates;

  bool ignores(std::string_view key) const;
};

const SolverCapabilities& capabilities_of(Solver solver);

/// Among all solvers; null for a kind that none declares.
const IterateKind* find_iterate_kind(std::uint32_t kind);

}  // namespace feedermarket
