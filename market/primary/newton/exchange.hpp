#pragma once

#include <span>
#include <vector>

#include "market/primary/problem.hpp"

// What passes along a line. The buses at its ends share some levels: first the price of each of its flows, then the
// voltage above it. How many there are is up to the model of the line.
namespace feedermarket::primary::newton {

/// Sums and extremes over everything behind a line.
struct Tally {
  double complementarity = 0, bounds = 0;
  double price_move = 0;  ///< of the last step, as a share of the price
  double move_mw = 0;     ///< of a bid or a flow
  double clipped_mw = 0;  ///< what the bids stopped short by, summed
  double pressure = 0;    ///< the largest multiplier of a network limit, as a share of the fine for breaking it
  double overstep = 0;    ///< as a share of a squared rating, or tenfold that of a squared voltage
  Limit overstepped;
  bool ran_away = false;

  void add(const Tally& other);
};

/// Up: how the value of everything behind a line depends on its levels. The gradient is
/// `flows + change + mu * per_mu + slopes (levels - at)`.
struct Response {
  std::vector<double> flows;  ///< as they stand
  std::vector<double> change, per_mu, at;
  std::vector<double> slopes;  ///< the lower triangle, by rows
  Tally tally;

  Response() = default;
  Response(std::size_t flow_count, std::size_t levels);

  std::vector<double> pack() const;
  /// False unless the numbers fit this line.
  bool unpack(std::span<const double> numbers);
};

/// In a packed response of a three-phase line, the voltages above it: two parts for each conductor, as for its flows.
/// Empty for any other numbers.
std::span<const double> packed_phase_voltages(std::span<const double> numbers);

/// Down: the levels after the step.
struct Order {
  std::vector<double> echo;  ///< the flows that the parent heard
  std::vector<double> levels;
  double mu = 0;
  bool restart = false;  ///< from cold, at this mu, in place of a step

  Order() = default;
  Order(std::size_t flow_count, std::size_t level_count) : echo(flow_count), levels(level_count) {}

  std::vector<double> pack() const;
  bool unpack(std::span<const double> numbers);
};

}  // namespace feedermarket::primary::newton
