#pragma once

#include <span>
#include <vector>

#include "compat/names/plain_name.hpp"
#include "market/primary/problem.hpp"

// What passes along a line. The buses at its ends share some coupling variables: first the price of each of its flows,
// then the voltage above it. How many there are is up to the model of the line.
namespace feedermarket::primary::newton {

/// Sums and extremes over everything behind a line.
struct Tally {
  double complementarity = 0, bounds = 0;
  double price_move = 0;  ///< of the last step, as a share of the price
  double move_mw = 0;     ///< of a bid or a flow
  double clipped_mw = 0;  ///< what the bids stopped short by, summed
  double pressure = 0;    ///< the largest multiplier of a network limit, as a share of the penalty for breaking it
  double overstep = 0;    ///< as a share of a squared rating, or tenfold that of a squared voltage
  FEEDERMARKET_PLAIN_NAME(violation, overstep)
  Limit overstepped;
  FEEDERMARKET_PLAIN_NAME(violated, overstepped)
  bool ran_away = false;

  void add(const Tally& other);
};

/// Up: how the value of everything behind a line depends on its coupling variables. The gradient is
/// `flows + change + mu * per_mu + slopes (coupling - at)`.
struct Response {
  std::vector<double> flows;  ///< as they stand
  std::vector<double> change, per_mu, at;
  std::vector<double> slopes;  ///< the lower triangle, by rows
  Tally tally;

  Response() = default;
  Response(std::size_t flow_count, std::size_t coupling);

  std::vector<double> pack() const;
  /// False unless the numbers fit this line.
  bool unpack(std::span<const double> numbers);
};

/// In a packed response of a three-phase line, the voltages above it: two parts for each conductor, as for its flows.
/// Empty for any other numbers.
std::span<const double> packed_phase_voltages(std::span<const double> numbers);

/// Down: the coupling variables after the step.
struct Order {
  std::vector<double> echo;  ///< the flows that the parent heard
  std::vector<double> levels;
  FEEDERMARKET_PLAIN_NAME(coupling, levels)
  double mu = 0;
  bool restart = false;  ///< from cold, at this mu, in place of a step

  Order() = default;
  Order(std::size_t flow_count, std::size_t coupling_count) : echo(flow_count), levels(coupling_count) {}

  std::vector<double> pack() const;
  bool unpack(std::span<const double> numbers);
};

}  // namespace feedermarket::primary::newton
