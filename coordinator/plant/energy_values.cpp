#include "coordinator/plant/energy_values.hpp"

#include <algorithm>
#include <cmath>

#include "support/units.hpp"

namespace feedermarket {

namespace {

constexpr double kUnboundedValue = INFINITY;

/// Between the levels of charge, where 0 is empty and 1 is full.
template <class Values>
double value_at(const Values& values, double charge) {
  const double place = std::clamp(charge, 0.0, 1.0) * static_cast<double>(values.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), values.size() - 2);
  return std::lerp(values[below], values[below + 1], place - static_cast<double>(below));
}

}  // namespace

void EnergyValues::add(double price_usd_per_mwh) {
  if (outlook_.add(price_usd_per_mwh)) plans_.clear();
}

std::vector<EnergyValues::Values> EnergyValues::plan(double hours, double one_way_efficiency) const {
  // The first day only makes the second forget the values from which it starts.
  constexpr std::size_t kDays = 2;
  const std::vector<std::vector<double>>& prices = outlook_.prices_by_slot();
  const std::size_t slots = prices.size();
  const double full_step = std::min(24 / static_cast<double>(slots) / hours, 1.0);
  Values later;
  later.fill(prices.front()[prices.front().size() / 2]);
  std::vector<Values> by_slot(slots);
  for (std::size_t step = kDays * slots; step-- > 0;) {
    const std::vector<double>& possible = prices[step % slots];
    const Values& after = by_slot[step % slots] = later;
    for (std::size_t level = 0; level < kLevels; ++level) {
      const double charge = static_cast<double>(level) / (kLevels - 1);
      const double charged = charge + full_step * one_way_efficiency;
      const double discharged = charge - full_step / one_way_efficiency;
      // At a limit of charge, one more MWh is traded at the price. At a limit of power, it stays in store.
      const double least = charged > 1 ? -kUnboundedValue : value_at(after, charged);
      const double most = discharged < 0 ? kUnboundedValue : value_at(after, discharged);
      const double idle = after[level];
      double sum = 0;
      for (const double price : possible) {
        const double buying = std::max(price / one_way_efficiency, least);
        const double selling = std::min(price * one_way_efficiency, most);
        sum += price / one_way_efficiency < idle ? buying : std::max(selling, idle);
      }
      later[level] = sum / static_cast<double>(possible.size());
    }
  }
  return by_slot;
}

EnergyValue EnergyValues::of_battery(const Device& battery, const DeviceState& state) {
  constexpr double kClassesPerDoubling = 3;
  constexpr double kClassesOfEfficiency = 50;
  const BatteryClass kind{std::lround(kClassesPerDoubling * std::log2(battery.energy_mwh / battery.rating.p_mw)),
                          std::lround(kClassesOfEfficiency * battery.one_way_efficiency)};
  std::vector<Values>& by_slot = plans_[kind];
  if (by_slot.empty()) {
    by_slot = plan(std::exp2(static_cast<double>(kind.first) / kClassesPerDoubling),
                   static_cast<double>(kind.second) / kClassesOfEfficiency);
  }
  const double usual_usd_per_mwh = value_at(by_slot[outlook_.slot()], state.stored_mwh / battery.energy_mwh);
  return {usual_usd_per_mwh + outlook_.offset_usd_per_mwh(), outlook_.last_usd_per_mwh(), outlook_.period_s()};
}

EnergyValue EnergyValues::of_vehicle(const Device& charger, const DeviceState& state) {
  const double busy_share = -state.stored_mwh * kSecondsPerHour / (charger.rating.p_mw * state.due_s);
  return {outlook_.charging_price_usd_per_mwh(state.due_s, busy_share), outlook_.last_usd_per_mwh(),
          outlook_.period_s()};
}

}  // namespace feedermarket
