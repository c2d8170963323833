#include "agents/solvers/capabilities.hpp"
#include "market/primary/newton/exchange.hpp"

namespace feedermarket {

namespace {

double exchanges_of_newton(const PrimaryRules& /*rules*/, FeederDepth depth) {
  constexpr double kRoundTrips = 20;
  return kRoundTrips * (depth.smos + 1);
}

FlowsInMessage flows_in_newton_response(std::span<double> values) {
  const std::span<const double> volts = primary::newton::packed_phase_voltages(values);
  return volts.empty() ? leading_flows(values) : leading_currents(values, volts);
}

}  // namespace

SolverCapabilities newton_capabilities() {
  using Direction = IterateKind::Direction;
  return {
      .exchanges = exchanges_of_newton,
      .ignored = {{"it is a setting of NST-PAC, and primary.solver is newton", {"primary.scheme", "primary.masked"}},
                  // Under the ideal transport, async also makes an SMO give up on a late message.
                  {"Newton cannot go on without a message, so each is sent again until it arrives",
                   {"primary.exchange"},
                   true}},
      .iterates = {{peer::kNewtonResponse, Direction::kUp, false, flows_in_newton_response},
                   {peer::kNewtonOrder, Direction::kDown, false}}};
}

}  // namespace feedermarket
