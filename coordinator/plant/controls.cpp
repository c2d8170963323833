#include "coordinator/plant/controls.hpp"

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

void Controls::act(double time_s) {
  ControlMoves moved;
  try {
    moved = grid_->let_controls_act(settings_at(time_s));
  } catch (const phases::Unsolvable& error) {
    throw RunError(std::string("the voltage collapses as the controls act: ") + error.what());
  }
  for (const ControlMoves::Move& move : moved.moves)
    scheduler_.note({scheduler_.now_s(), "grid", move.kind, move.control, {}, move.detail});
  if (moved.changed_buses.empty()) return;
  for (const BusIndex bus : moved.changed_buses) {
    if (!holds(changed_buses_, bus)) changed_buses_.push_back(bus);
  }
  std::vector<AgentId> operators = scheduler_.smos();
  operators.insert(operators.begin(), kPmo);
  tell(std::move(operators), moved.changed_buses);
}

void Controls::tell(std::vector<AgentId> agents, const std::vector<BusIndex>& buses) {
  const AgentRoster& roster = scenario_.roster();
  const AgentRole solvers = capabilities_of(scenario_.pmo().primary.solver).is_peer_to_peer
                                ? AgentRole::kSecondaryOperator
                                : AgentRole::kPrimaryOperator;
  std::erase_if(agents, [&](AgentId id) { return roster.role(id) != solvers; });
  step::TapUpdate step{roster.feeder_model()->with_sections(buses)};
  if (agents.empty() || step.buses.empty()) return;
  for (const BusIndex bus : step.buses) step.sections.push_back(grid_->circuit()->section(bus));
  const double now_s = scheduler_.now_s();
  scheduler_.step(agents, [&](AgentId) { return step; });
  scheduler_.set_time(now_s);
}

}  // namespace feedermarket
