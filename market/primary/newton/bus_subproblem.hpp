#pragma once

#include <memory>

#include "compat/names/plain_name.hpp"
#include "market/primary/newton/exchange.hpp"
#include "market/primary/newton/front.hpp"
#include "market/primary/subnetwork.hpp"

namespace feedermarket::primary::newton {

/// The model of one bus and the line above it. Its unknowns are its own, then the coupling variables that it shares
/// with the bus above. At the substation those stay as start() sets them.
class BusSubproblem {
 public:
  /// The block of one line.
  struct Port {
    std::size_t flows = 0;
    std::vector<std::size_t> levels;  ///< positions among this subproblem's unknowns
    FEEDERMARKET_PLAIN_NAME(coupling, levels)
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

  virtual ~BusSubproblem() = default;

  virtual std::size_t own() const = 0;
  virtual std::size_t flows() const = 0;
  /// Of the line to this child, in the order of SubnetworkBus::below.
  virtual Port port(std::size_t child) const = 0;
  /// All its unknowns.
  virtual std::span<const double> point() const = 0;

  /// Takes new taps and capacitors, between two clearings.
  virtual void rewire(const SubnetworkBus& /*place*/) {}
  virtual void start(const Start& start) = 0;
  /// Adds its part of the Lagrangian's gradient and Hessian.
  virtual void stamp(Front& front, Tally& tally) const = 0;
  virtual void step(std::span<const double> step, double mu, Tally& tally) = 0;

  /// Whether its cone would stay tight as an inequality.
  virtual bool relaxation_exact() const = 0;
  virtual BusResult result() const = 0;
};

/// The branch-flow equations, with the squared current substituted.
std::unique_ptr<BusSubproblem> make_balanced_subproblem(const SubnetworkBus& local_bus, const FeederSize& outline);
/// The currents and voltages of every conductor, in rectangular form.
std::unique_ptr<BusSubproblem> make_three_phase_subproblem(const SubnetworkBus& local_bus, const FeederSize& outline);

// Names of earlier releases.
inline std::unique_ptr<BusSubproblem> make_balanced_site(const SubnetworkBus& bus, const FeederSize& size) {
  return make_balanced_subproblem(bus, size);
}
inline std::unique_ptr<BusSubproblem> make_phased_site(const SubnetworkBus& bus, const FeederSize& size) {
  return make_three_phase_subproblem(bus, size);
}

}  // namespace feedermarket::primary::newton
