#include "agents/wmo/wmo.hpp"

namespace feedermarket {

wholesale::Market market_with_feeder(const WmoSetup& setup, ProfileMultipliers multipliers, double import_mw) {
  wholesale::Market market = setup.market;
  for (double& load_mw : market.loads_mw) load_mw *= setup.follows_load ? multipliers.load : 1;
  market.loads_mw.at(setup.bus) += setup.feeders * import_mw;
  return market;
}

Wmo::Wmo(WmoSetup setup, WholesaleSolver solver)
    : setup_(std::move(setup)), solver_(std::move(solver)), import_mw_(setup_.first_import_mw) {}

void Wmo::handle(const Envelope& message, Context& context) {
  if (const auto* demand = std::get_if<mail::Demand>(&message.body)) import_mw_ = demand->import_mw;
  const auto* step = std::get_if<step::ClearWholesale>(&message.body);
  if (step == nullptr) return;
  wholesale::RealTime result = solver_(market_with_feeder(setup_, step->multipliers(), import_mw_), step->false_data);
  record::WholesaleCleared cleared{setup_.feeders * import_mw_};
  if (result.feasible) {
    const double price = result.lmps_usd_per_mwh.at(setup_.bus);
    cleared.lmp = {price, setup_.q_share * price};
    cleared.congested = std::move(result.congested);
    context.send(kPmo, mail::WholesalePrice{{price, setup_.q_share * price}});
  }
  context.record(std::move(cleared));
}

}  // namespace feedermarket
