#include "coordinator/scenario/usual_problem.hpp"

namespace feedermarket {

primary::Block first_offer(const Device& device, ProfileMultipliers multipliers, const Timing& timing) {
  const double stored_mwh = device.first_stored_mwh;
  return capability(device, multipliers, {}, {stored_mwh, 0, stored_mwh, 0, timing.primary_period_s()});
}

primary::Problem usual_problem(const Scenario& scenario) {
  const FeederModel& feeder_model = *scenario.roster().feeder_model();
  const primary::Terms terms{scenario.prices.front(), scenario.pmo().primary.loss_weight};
  primary::Problem problem{feeder_model.feeder(), {}, primary::with_costly_losses(terms, feeder_model.x_over_r())};
  for (const Nameplate& nameplate : feeder_model.data().nameplates) problem.bids.push_back({nameplate.fixed});
  problem.sections = feeder_model.data().sections;
  for (const Setup& setup : scenario.roster().agents) {
    const auto* smo = std::get_if<SmoSetup>(&setup.role);
    for (std::size_t k = 0; smo != nullptr && k < smo->members.size(); ++k) {
      const Member& member = smo->members[k];
      primary::Bid& bid = problem.bids[feeder_model.bus_of(setup.id)];
      bid.blocks.push_back(
          first_offer(scenario.roster().device(member.id), scenario.forecast_of(member.id, 0), scenario.timing));
      bid.connection_points().push_back(member.connection_point());
    }
  }
  return problem;
}

}  // namespace feedermarket
