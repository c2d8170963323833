#include "coordinator/simulation/switching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agents/switching/grid_changes.hpp"
#include "coordinator/plant/switched_flow.hpp"

namespace feedermarket {

namespace {

Event event_of(const record::Planned& plan) {
  std::string detail = fmt::format("{} operation{}", plan.operations, plan.operations == 1 ? "" : "s");
  if (!plan.keeps_limits) detail = "no state of the switches was found that keeps the limits";
  if (!plan.is_proven) detail += "; the search was cut short";
  return {plan.time_s, "pmo", "restoration-plan", {}, {}, std::move(detail)};
}

}  // namespace

Switching::Switching(const Scenario& scenario, Scheduler& scheduler, EventQueue& events)
    : scenario_(scenario),
      scheduler_(scheduler),
      events_(events),
      switchgear_(scenario, scheduler),
      sensors_(scenario.roster(), switchgear_.network()),
      ordered_shares_(scenario.roster().agents.size()) {}

void Switching::switch_grid(Plant& plant, Controls& controls) {
  const Abnormal abnormal = abnormal_in(switchgear_.changes());
  state_ = abnormal.empty() ? nullptr : SwitchedFeeder::of(scenario_.roster().feeder_model(), abnormal);
  controls.run_until(scheduler_.now_s());
  std::vector<BusIndex> with_switched_banks;
  for (BusIndex bus = 0; bus < scenario_.feeder().size(); ++bus) {
    if (switchgear_.network().buses[bus].has_capacitors != plant.grid()->network().buses[bus].has_capacitors)
      with_switched_banks.push_back(bus);
  }
  plant.grid()->switch_to(switchgear_.network());
  controls.tell_operators(with_switched_banks);
  controls.tolerate_collapse(state_ != nullptr);
  new_network_ = switchgear_.network();
  corrections_.clear();
}

std::vector<Report> Switching::move_to(double time_s, SwitchSensors::Occasion occasion, Plant& plant,
                                       Controls& controls) {
  if (!std::exchange(has_begun_, true)) {
    occasion.is_for_all = true;
    controls.tell_every_operator();
  }
  for (const AgentId agent : occasion.restarted) {
    if (scenario_.roster().is_smo(agent)) take({agent, time_s, {record::LoadShed{}}});
  }
  const auto can_form = [&](BusIndex bus, bool is_forming) { return plant.can_form_grid(bus, is_forming, time_s); };
  if (switchgear_.move_to(time_s, can_form)) switch_grid(plant, controls);
  return sensors_.read(switchgear_, occasion, scheduler_);
}

void Switching::take(const Report& report) {
  for (const Record& record : report.records) {
    if (const auto* started = std::get_if<record::SwitchStarted>(&record))
      events_.add({switchgear_.start_operation(*started), EventKind::kSwitchMove});
    if (const auto* plan = std::get_if<record::Planned>(&record)) {
      plans_.push_back(*plan);
      scheduler_.note(event_of(*plan));
    }
    const auto* shed = std::get_if<record::LoadShed>(&record);
    if (shed == nullptr) continue;
    const std::vector<Member>& members = scenario_.roster().smo(report.agent).members;
    for (std::size_t k = 0; k < members.size(); ++k)
      ordered_shares_[index(members[k].id)] = shed->shares.empty() ? 0 : shed->shares[k];
  }
}

std::vector<double> Switching::solve(Plant& plant, Controls& controls, Cycle& cycle) {
  const std::vector<record::Injection> wanted = cycle.injections;
  SwitchedFlow flow = solve_switched_grid(scenario_, plant, ordered_shares_, cycle.lmp, cycle.injections);
  while (flow.failed_former) {
    switchgear_.relieve_or_drop_island(*flow.failed_former, cycle.time_s);
    switch_grid(plant, controls);
    for (Report& report : sensors_.read(switchgear_, {}, scheduler_)) reports_.push_back(std::move(report));
    flow = solve_switched_grid(scenario_, plant, ordered_shares_, cycle.lmp, cycle.injections);
  }
  cycle.grid = std::move(flow.state);
  if (const double shed_mw = cycle.grid.supply.shed_against_collapse_mw; shed_mw > 0)
    scheduler_.note({cycle.time_s, "grid", "load-shed", {}, shed_mw, "the power flow had no solution with this load"});
  corrections_.resize(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) corrections_[k] = cycle.injections[k].actual - wanted[k].actual;
  return std::move(flow.supplied_shares);
}

std::vector<Power> Switching::corrections(AgentId smo) const {
  std::vector<Power> own;
  for (const Member& member : scenario_.roster().smo(smo).members) {
    if (!corrections_.empty()) own.push_back(corrections_[index(member.id)]);
  }
  if (std::all_of(own.begin(), own.end(), [](Power correction) { return correction == Power{}; })) own.clear();
  return own;
}

void Switching::close(Cycle& cycle) {
  cycle.plans = std::exchange(plans_, {});
  cycle.new_network = std::exchange(new_network_, std::nullopt);
}

}  // namespace feedermarket
