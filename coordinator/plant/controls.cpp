#include "coordinator/plant/controls.hpp"

#include <fmt/format.h>

#include <utility>
#include "agents/solvers/capabilities.hpp"
#include "support/holds.hpp"

namespace feedermarket {

ControlSettings Controls::settings_at(double time_s) const {
  ControlSettings settings{time_s};
  for (const Attack& attack : scenario_.attacks) {
    if (!attack.window.holds(time_s)) continue;
    const double shift = attack.window.share(time_s) * attack.controls.shift;
    for (const std::size_t k : attack.controls.regulators) settings.regulators.emplace_back(k, shift);
    for (const std::size_t k : attack.controls.capacitors) settings.capacitors.emplace_back(k, shift);
  }
  return settings;
}

void Controls::run_until(double time_s) {
  take([&] { return grid_->run_controls_until(time_s); });
}

void Controls::watch(double time_s, double attacks_s, bool is_at_voltage_limit) {
  moved_at_limit_ = std::exchange(has_own_move_, false) && (was_at_limit_ || is_at_voltage_limit);
  was_at_limit_ = is_at_voltage_limit;
  const ControlSettings settings = settings_at(attacks_s);
  const bool are_waiting = grid_->show_controls(settings, time_s);
  are_misled_ = !settings.regulators.empty() || !settings.capacitors.empty() || (are_misled_ && are_waiting);
  tell_operators(grid_->buses_with_new_output());
}

void Controls::act(double time_s) {
  take([&] { return grid_->let_controls_act(settings_at(time_s)); });
}

void Controls::set_slack_voltage(double v_pu) {
  run_until(scheduler_.now_s());
  grid_->set_slack_voltage(v_pu);
  updated_feeder_ = with_slack_voltage(scenario_.feeder(), v_pu);
  scheduler_.note({scheduler_.now_s(), "grid", "slack-voltage", {}, {}, fmt::format("{:g} pu", v_pu)});
  tell_operators({0});
}

void Controls::take(const std::function<ControlMoves()>& move) {
  ControlMoves moved;
  try {
    moved = move();
  } catch (const phases::Unsolvable& error) {
    if (!tolerates_collapse_) throw RunError(std::string("the voltage collapses as the controls act: ") + error.what());
    scheduler_.note({scheduler_.now_s(), "grid", "voltage-collapse", {}, {}, error.what()});
  }
  for (const ControlMoves::Move& it : moved.moves)
    scheduler_.note({it.time_s, "grid", it.kind, it.control, {}, it.detail});
  if (!are_misled_ && !moved.changed_buses.empty()) {
    own_effect_mw_ += moved.import_change_mw;
    has_own_move_ = true;
  }
  tell_operators(moved.changed_buses);
}

void Controls::tell_every_operator() {
  tells_every_operator_ = true;
  tell_operators(std::vector(changed_buses_));
}

void Controls::tell_operators(const std::vector<BusIndex>& buses) {
  if (buses.empty()) return;
  for (const BusIndex bus : buses) {
    if (!holds(changed_buses_, bus)) changed_buses_.push_back(bus);
  }
  std::vector<AgentId> operators = scheduler_.smos();
  operators.insert(operators.begin(), kPmo);
  tell(std::move(operators), buses);
}

void Controls::tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses) {
  const AgentRoster& roster = scenario_.roster();
  const AgentRole solvers = capabilities_of(scenario_.pmo().primary.solver).is_peer_to_peer
                                ? AgentRole::kSecondaryOperator
                                : AgentRole::kPrimaryOperator;
  std::erase_if(
      agents, [&](AgentId id) { return tells_every_operator_ ? !roster.is_operator(id) : roster.role(id) != solvers; });
  step::TapUpdate step{roster.feeder_model()->with_sections(buses)};
  if (updated_feeder_ && holds(buses, BusIndex{0})) step.v_slack_pu = updated_feeder_->bus(0).v_set_pu;
  if (agents.empty() || (step.buses.empty() && !step.v_slack_pu)) return;
  for (const BusIndex bus : step.buses) step.sections.push_back(grid_->section_as_read(bus));
  const double now_s = scheduler_.now_s();
  scheduler_.step(agents, [&](AgentId) { return step; });
  scheduler_.set_time(now_s);
}

}  // namespace feedermarket
