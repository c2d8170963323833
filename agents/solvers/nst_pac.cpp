#include "agents/solvers/capabilities.hpp"
#include "market/primary/nst_pac/three_phase/region.hpp"

namespace feedermarket {

namespace {

double exchanges_of_nst_pac(const PrimaryRules& rules, FeederDepth depth) {
  constexpr double kSimultaneousFactor = 4;
  const bool simultaneous = rules.pac.scheme == primary::Scheme::kSimultaneous;
  return exchanges_of_neighbour_iteration(rules, depth) * (simultaneous ? kSimultaneousFactor : 1);
}

/// A request has no voltages, so each conductor is taken to be at its voltage without load, 1 pu.
FlowsInMessage flows_in_pac_request(std::span<double> values) {
  std::vector<double> volts(primary::phased_pac::flows_in_request(values.size()));
  if (volts.empty()) return leading_flows(values);
  for (std::size_t k = 0; k < volts.size(); k += 2) volts[k] = 1;
  return leading_currents(values, volts);
}

/// A reply states flows only as an echo, of which one conductor's are forged.
FlowsInMessage flows_in_pac_reply(std::span<double> values) { return leading_flows(values.last(2)); }

}  // namespace

SolverCapabilities nst_pac_capabilities() {
  using Direction = IterateKind::Direction;
  // The balanced solver has messages of its own, peer::Request and peer::Reply. Both may be lost too.
  return {.exchanges = exchanges_of_nst_pac,
          .is_slow_on_deep_feeders = true,
          .clears_loops = false,
          // Next to nothing ties such a line's voltages to the ground, so its two ends would never agree on them.
          .clears_unearthed_lines = false,
          .needs_scheme_in_turn = true,
          .iterates = {{peer::kPacRequest, Direction::kUp, true, flows_in_pac_request},
                       {peer::kPacReply, Direction::kDown, true, flows_in_pac_reply},
                       {peer::kPacUnheard, Direction::kDown, true}}};
}

}  // namespace feedermarket
