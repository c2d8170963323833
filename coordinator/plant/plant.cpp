#include "coordinator/plant/plant.hpp"

#include <utility>

namespace feedermarket {

Plant::Plant(const Scenario& scenario)
    : scenario_(scenario),
      equipment_(scenario.roster()),
      grid_(make_grid(scenario.grid_model, scenario.feeder(), scenario.branches, scenario.tree)),
      actual_(scenario),
      conditions_(scenario.roster().agents.size()) {}

void Plant::move_to(const Moment& moment) {
  earlier_conditions_ = std::move(conditions_);
  conditions_ = conditions_at(scenario_.attacks, scenario_.roster().agents.size(), moment.attacks_s, moment.ramps_s);
  interval_ = moment.interval;
  multipliers_ = actual_.at(moment.interval, moment.forecast);
  equipment_.run_until(moment.time_s);
}

step::Act Plant::act_step(AgentId sma, Pace pace) const {
  return {multipliers_[index(sma)], conditions_[index(sma)], equipment_.state(sma), interval_, pace};
}

record::Injection Plant::unattended(AgentId sma) const {
  const Device& device = std::get<SmaSetup>(scenario_.roster().agents[index(sma)].role).device;
  const Power power =
      baseline(capability(device, multipliers_[index(sma)], conditions_[index(sma)], equipment_.state(sma)));
  return {power, power};
}

std::vector<double> Plant::inject(const std::vector<record::Injection>& injections) {
  return equipment_.take(injections, multipliers_, conditions_);
}

}  // namespace feedermarket
