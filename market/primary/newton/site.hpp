#pragma once

#include <memory>

#include "market/primary/newton/exchange.hpp"
#include "market/primary/newton/front.hpp"
#include "market/primary/patch.hpp"

namespace feedermarket::primary::newton {

/// The model of one bus and the line above it. Its unknowns are its own, then the levels that it shares with the bus
/// above. At the substation those stay as start() sets them.
class Site {
 public:
  /// The block of one line.
  struct Port {
    std::size_t flows = 0;
    std::vector<std::size_t> levels;  ///< positions among this site's unknowns
  };
  struct Start {
    const Bid& bid;
    const Terms& terms;
    double mu;
    bool cold;
    /// By unknown: the flows into the lines below that it is the price of.
    std::span<const double> drawn;
    bool restart = false;          ///< from cold, after an attempt that failed
    double multiplier_growth = 0;  ///< see Options
  };

  virtual ~Site() = default;

  virtual std::size_t own() const = 0;
  virtual std::size_t flows() const = 0;
  /// Of the line to this child, in the order of Place::below.
  virtual Port port(std::size_t child) const = 0;
  /// All its unknowns.
  virtual std::span<const double> point() const = 0;

  /// Takes new taps and capacitors, between two clearings.
  virtual void rewire(const Place& /*place*/) {}
  virtual void start(const Start& start) = 0;
  /// Adds its part of the Lagrangian's gradient and Hessian.
  virtual void stamp(Front& front, Tally& tally) const = 0;
  virtual void step(std::span<const double> step, double mu, Tally& tally) = 0;

  /// Whether its cone would stay tight as an inequality.
  virtual bool relaxation_exact() const = 0;
  virtual BusResult result() const = 0;
};

/// The branch-flow equations (15), with the squared current substituted.
std::unique_ptr<Site> make_balanced_site(const Place& place, const Outline& outline);
/// The currents and voltages of every conductor, in rectangular form.
std::unique_ptr<Site> make_phased_site(const Place& place, const Outline& outline);

}  // namespace feedermarket::primary::newton
