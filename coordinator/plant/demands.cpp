#include "coordinator/plant/demands.hpp"

#include <algorithm>
#include <utility>

#include "agents/devices/rated_load.hpp"
#include "support/units.hpp"

namespace feedermarket {

Demands::Demands(const Scenario& scenario) : scenario_(scenario) {
  for (const auto& [sma, sessions] : scenario.edge.sessions) chargers_.push_back({sma, &sessions});
}

void Demands::begin_interval(std::uint32_t interval, Equipment& equipment) {
  const double period_s = scenario_.timing.secondary_period_s;
  const double now_s = interval * period_s;
  const auto has_come = [&](double time_s) { return time_s < now_s + period_s / 2; };
  for (Charger& charger : chargers_) {
    DeviceState& state = equipment.physical_state(charger.sma);
    while (!charger.present || has_come(charger.present->departure_s)) {
      if (const auto departed = std::exchange(charger.present, std::nullopt)) {
        of_departed_.delivered_mwh += departed->need_mwh + state.stored_mwh;
        of_departed_.unmet_mwh -= std::exchange(state.stored_mwh, 0);
      }
      if (charger.next == charger.sessions->size() || !has_come((*charger.sessions)[charger.next].arrival_s)) break;
      state.stored_mwh = -charger.present.emplace((*charger.sessions)[charger.next++]).need_mwh;
    }
    state.due_s = charger.present ? charger.present->departure_s - now_s : 0;
  }
  const std::vector<double>& outdoor_c = scenario_.edge.outdoor_c;
  for (const AgentId sma : scenario_.edge.thermal_loads) {
    equipment.physical_state(sma).holding_mw =
        holding_mw(scenario_.roster().device(sma), outdoor_c[std::min<std::size_t>(interval, outdoor_c.size() - 1)]);
  }
}

void Demands::count(double time_s, const Equipment& equipment, EdgeTotals& totals) {
  if (!chargers_.empty()) {
    ChargingTotals& charging = totals.charging.emplace(of_departed_);
    for (const Charger& charger : chargers_) {
      if (!charger.present) continue;
      const DeviceState& state = equipment.physical_state(charger.sma);
      charging.delivered_mwh += charger.present->need_mwh + state.stored_mwh;
      const double possible_mwh = scenario_.roster().device(charger.sma).rating.p_mw * state.due_s / kSecondsPerHour;
      charging.unmet_mwh += std::max(-state.stored_mwh - possible_mwh, 0.0);
    }
  }
  if (scenario_.edge.thermal_loads.empty()) return;
  double now_c = 0;
  for (const AgentId sma : scenario_.edge.thermal_loads)
    now_c += discomfort_c(scenario_.roster().device(sma), equipment.physical_state(sma));
  const double hours = (time_s - std::exchange(counted_s_, time_s)) / kSecondsPerHour;
  degree_hours_ += hours * (std::exchange(discomfort_c_, now_c) + now_c) / 2;
  totals.discomfort_degree_hours = degree_hours_;
}

}  // namespace feedermarket
