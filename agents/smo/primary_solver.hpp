#pragma once

#include "agents/setup.hpp"
#include "support/seam.hpp"

namespace feedermarket {

/// An SMO's place in the tree of SMOs.
struct TreePosition {
  std::vector<BusIndex> buses;
  std::optional<AgentId> parent;
  /// SMOs at even and odd depth step in turn, so that each works on its neighbours' newest values.
  bool steps_first = true;

  friend bool operator==(const TreePosition&, const TreePosition&) = default;
};

/// One SMO's side of the primary clearing. It lasts as long as the SMO's position in the tree, and so may start warm.
class PrimarySolver {
 public:
  struct Task {
    primary::Bid own;                ///< as the SMO made it
    std::vector<primary::Bid> bids;  ///< at its buses, under the PMO's coefficients
    primary::Terms terms;
    double deadline_s = 0;
  };
  struct Outcome {
    primary::Solution solution;              ///< at its buses; when interrupted, the last iterate
    std::vector<record::Residuals> history;  ///< at the feeder head
    std::vector<AgentId> failed_neighbours;  ///< below this SMO
  };

  virtual ~PrimarySolver() = default;

  /// Between two clearings in three phases: a tap or a capacitor at one of its buses has moved.
  void update_taps(const primary::Subnetwork& subnetwork) { rewire(subnetwork); }
  /// What a solver overrides for update_taps(), under its released name.
  virtual void rewire(const primary::Subnetwork& /*subnetwork*/) {}
  virtual void begin(Task task, Context& context) = 0;
  /// A neighbour's message, or word of its loss. It may come before begin().
  virtual void take(const Envelope& message, Context& context) = 0;
  virtual bool running() const = 0;
  /// Once it has stopped running. Nothing if the PMO will send the award.
  virtual std::optional<Outcome> outcome() const = 0;
};

using MakeSolver = std::unique_ptr<PrimarySolver>(const AreaCache& area_cache, const TreePosition& position,
                                                  const PrimaryRules& rules, Random stream);
/// `primary.solver`. All but `central` work peer to peer.
const Seam<Solver, MakeSolver>& primary_solvers();

}  // namespace feedermarket
