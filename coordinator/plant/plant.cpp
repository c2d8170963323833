#include "coordinator/plant/plant.hpp"

#include <algorithm>
#include <utility>
#include "agents/devices/inverter_limits.hpp"
#include "agents/devices/transition.hpp"

namespace feedermarket {

namespace {

Device without_ramp(Device device) {
  device.ramp_mw = 0;
  return device;
}

}  // namespace

Plant::Plant(const Scenario& scenario)
    : scenario_(scenario),
      equipment_(scenario.roster(), scenario.timing.primary_period_s()),
      grid_(make_grid(scenario.grid_model, scenario.feeder(), scenario.branches, scenario.tree)),
      actual_(scenario),
      conditions_(scenario.roster().agents.size()) {}

void Plant::move_to(const Moment& moment) {
  earlier_conditions_ = std::move(conditions_);
  conditions_ = conditions_at(scenario_.attacks, scenario_.roster().agents.size(), moment.attacks_s, moment.ramps_s);
  for (std::size_t k = 0; moment.shed_share > 0 && k < conditions_.size(); ++k) {
    const auto* sma = std::get_if<SmaSetup>(&scenario_.roster().agents[k].role);
    if (sma == nullptr || !is_load(sma->device.kind) || !has_substation_supply(agent_at(k))) continue;
    conditions_[k].load_factor *= 1 - moment.shed_share;
    conditions_[k].extra_load = (1 - moment.shed_share) * conditions_[k].extra_load;
  }
  interval_ = moment.interval;
  const std::vector<SmaProfile>& profiles = scenario_.profiles.by_agent;
  const std::size_t primary_interval = moment.interval / scenario_.timing.secondaries_per_primary;
  multipliers_.assign(scenario_.roster().agents.size(), moment.forecast);
  for (std::size_t k = 0; k < profiles.size(); ++k)
    multipliers_[k] = profiles[k].actual(primary_interval, moment.interval, moment.forecast);
  multipliers_ = actual_.with_errors(moment.interval, std::move(multipliers_));
  equipment_.run_until(moment.time_s);
}

step::Act Plant::act_step(AgentId sma, Pace pace) const {
  return {multipliers_[index(sma)], conditions_[index(sma)], equipment_.state(sma), interval_, pace};
}

record::Injection Plant::unattended(AgentId sma) const {
  const Device& device = scenario_.roster().device(sma);
  const DeviceState state = equipment_.state(sma);
  const primary::Block able = capability(device, multipliers_[index(sma)], conditions_[index(sma)], state);
  record::Injection injection{baseline(able), baseline(able)};
  if (state.inverter) injection.actual = output_under(*state.inverter, injection.actual, able.p);
  if (!state.transition || state.inverter) return injection;
  Transition& now = injection.transition.emplace(approach(device, *state.transition, able, baseline(able), 0));
  injection.actual += now.move;
  const double available_mw = conditions_[index(sma)].availability * device.rating.p_mw;
  injection.actual.p_mw = now.output_mw = within_ramp(*state.transition, injection.actual.p_mw, available_mw);
  return injection;
}

std::vector<double> Plant::inject(const std::vector<record::Injection>& injections,
                                  const std::vector<double>& supplied_shares) {
  if (supplied_shares.empty()) return equipment_.take(injections, multipliers_, conditions_);
  // What a shiftable load loses in an outage is unserved, and not put off.
  std::vector<Condition> conditions = conditions_;
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    conditions[k].load_factor *= supplied_shares[k];
    conditions[k].extra_load = supplied_shares[k] * conditions[k].extra_load;
  }
  return equipment_.take(injections, multipliers_, conditions);
}

bool Plant::has_substation_supply(AgentId sma) const {
  return grid_->network().has_substation() && grid_->topology().are_joined(scenario_.roster().bus_of_sma(sma), 0);
}

primary::Block Plant::capability_of(AgentId sma) const {
  return booked_capability(scenario_.roster().device(sma), multipliers_[index(sma)], conditions_[index(sma)],
                           equipment_.state(sma));
}

primary::Block Plant::unramped_capability(AgentId sma) const {
  return capability(without_ramp(scenario_.roster().device(sma)), multipliers_[index(sma)], conditions_[index(sma)],
                    equipment_.state(sma));
}

double Plant::cost_usd_per_h(AgentId sma, Power injection) const {
  return true_cost_usd_per_h(scenario_.roster().device(sma), multipliers_[index(sma)], conditions_[index(sma)],
                             capability_of(sma), injection);
}

bool Plant::can_form_grid(BusIndex bus, bool is_forming, double time_s) const {
  constexpr double kLeastShareOfRating = 0.01;
  const AgentRoster& roster = scenario_.roster();
  const std::vector<Condition> conditions = conditions_at(scenario_.attacks, roster.agents.size(), time_s);
  const auto has_power = [&](AgentId sma) {
    if (roster.bus_of_sma(sma) != bus) return false;
    DeviceState state = equipment_.state(sma);
    // A battery that is nearly empty could otherwise start again for the end of every interval.
    if (!is_forming) state.left_s = scenario_.timing.primary_period_s();
    const Device& device = scenario_.roster().device(sma);
    return capability(without_ramp(device), {}, conditions[index(sma)], state).p.max >
           kLeastShareOfRating * device.rating.p_mw;
  };
  return std::any_of(scenario_.grid_formers.begin(), scenario_.grid_formers.end(), has_power);
}

}  // namespace feedermarket
