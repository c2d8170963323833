#pragma once

// Internal: not part of the public interface.

#include <array>
#include <map>
#include <utility>
#include <vector>

#include "agents/devices/device.hpp"
#include "coordinator/plant/price_outlook.hpp"

namespace feedermarket {

/// What past wholesale prices say that a device's energy is worth. For a battery that is found by stochastic dynamic
/// programming: docs/methods/grid-edge.md.
class EnergyValues {
 public:
  explicit EnergyValues(PriceOutlook outlook) : outlook_(std::move(outlook)) {}

  /// The price of an interval that has ended.
  void add(double price_usd_per_mwh);
  /// Both are for the present interval.
  EnergyValue of_battery(const Device& battery, const DeviceState& state);
  EnergyValue of_vehicle(const Device& charger, const DeviceState& state);

 private:
  static constexpr std::size_t kLevels = 25;
  /// The value of one more MWh in store, from an empty battery to a full one.
  using Values = std::array<double, kLevels>;
  /// Batteries with like hours of storage and like efficiencies share a plan.
  using BatteryClass = std::pair<long, long>;

  /// By slot: the values at its end.
  std::vector<Values> plan(double hours, double one_way_efficiency) const;

  PriceOutlook outlook_;
  std::map<BatteryClass, std::vector<Values>> plans_;
};

}  // namespace feedermarket
