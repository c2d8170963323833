#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include <array>
#include "compat/names/agents.hpp"
#include "market/primary/problem.hpp"
#include "support/random.hpp"

namespace feedermarket {

/// A row of device_kinds(). An SMO bids its SMAs of each kind as one block.
enum class Resource : std::uint8_t {
  kLoad,
  kGenerator,
  kPv,
  kBattery,
  kShiftable,
  kScheduled,
  kEv,
  kAirConditioner,
  kWaterHeater
};
/// Those up to kShiftable, which have a class of their own in the results. The table has more.
inline constexpr std::size_t kResourceKinds = 5;

bool is_load_in_table(Resource kind);
constexpr bool is_load(Resource kind) {
  if (static_cast<std::size_t>(kind) >= kResourceKinds) return is_load_in_table(kind);
  return kind == Resource::kLoad || kind == Resource::kShiftable;
}

std::string_view name(Resource kind);

/// The public forecast for a primary interval, or what one SMA really meets.
struct ProfileMultipliers {
  double load = 1;  ///< times every load's rating
  double sun = 0;   ///< times every PV system's rating

  /// For an SMA whose reactive power has a profile of its own: in place of the two above, times its reactive rating.
  std::optional<double> reactive;

  friend bool operator==(ProfileMultipliers, ProfileMultipliers) = default;
};

/// What anyone may know of an SMA or a bus.
struct Nameplate {
  Power load;
  Power fixed;  ///< an injection that no market and no profile moves
  double pv_mw = 0;

  /// The injection assumed when the SMA or the bus's SMO cannot be heard: no flexibility and no dispatched generation.
  Power assumed(ProfileMultipliers multipliers) const {
    return fixed - Power{multipliers.load * load.p_mw, multipliers.reactive.value_or(multipliers.load) * load.q_mvar} +
           Power{multipliers.sun * pv_mw, 0};
  }
  Nameplate& operator+=(const Nameplate& other) {
    return *this = {load + other.load, fixed + other.fixed, pv_mw + other.pv_mw};
  }
};

/// An SMA's private equipment.
struct Device {
  Resource kind = Resource::kLoad;
  Power rating;             ///< a load's baseline; otherwise the largest P and the largest |Q|
  double down = 0, up = 0;  ///< a load's flexibility, as shares of its baseline
  /// The marginal cost, or a load's marginal disutility, is `cost + slope * move / rating`.
  double cost_usd_per_mwh = 0;
  double slope_usd_per_mwh = 0;
  double inverter_mva = 0;  ///< PV and battery
  double ramp_mw = 0;       ///< a generator's largest change in a primary interval; 0 means no limit
  /// A battery's capacity, or how much a shiftable load may be behind or ahead.
  double energy_mwh = 0;
  double first_stored_mwh = 0;
  double one_way_efficiency = 1;
  double payback_s = 0;  ///< the time constant with which a shiftable load catches up
  /// Whether it offers stored or deferred energy at DeviceState's usual price. Its books keep to `cost_usd_per_mwh`.
  bool follows_usual_price = false;
  /// For a kind of device that needs numbers beyond the fields above. Its own file says what they mean.
  std::array<double, 4> parameters{};
  double response_s = 0;  ///< the time constant with which it approaches a new setpoint

  Nameplate nameplate() const;
};

/// Where a device that takes time to follow its setpoints stood at the last look at the grid.
struct Transition {
  Power move;            ///< from its baseline
  Power target;          ///< the move that it is on its way to
  double output_mw = 0;  ///< with its tracking error
  double age_s = 0;      ///< since that look
  double ramp_mw_per_s = 0;
};

/// What an inverter's own functions leave to the market.
struct InverterLimits {
  double least_mw = 0;
  double most_mw = 0;
  std::optional<double> mvar;  ///< if they set its reactive power
};

struct InverterState {
  InverterLimits offered;  ///< as they stood when the primary interval opened
  InverterLimits now;
  double droop_mw = 0;  ///< that it gives beyond its setpoint, for the frequency's sake
};

/// What past prices tell a vehicle, or a battery that plans.
struct EnergyValue {
  double stored_usd_per_mwh = 0;      ///< of one more MWh in store
  double last_price_usd_per_mwh = 0;  ///< the wholesale price of the primary interval before
  double interval_s = 0;              ///< the length of one
};

/// The part of a device that has a memory. It belongs to the physical world, and so outlives a crash of its SMA.
struct DeviceState {
  double stored_mwh = 0;  ///< in a battery; for a shiftable load, the energy drawn ahead of need
  double output_mw = 0;
  double opening_stored_mwh = 0, opening_output_mw = 0;  ///< at the start of the primary interval
  double left_s = 0;                                     ///< of the primary interval
  /// The median of the last day's published prices, for a device that follows it.
  std::optional<double> usual_price_usd_per_mwh;
  std::optional<Transition> transition;  ///< for a device with a response time or a ramp limit
  double due_s = 0;                      ///< until a vehicle leaves
  double holding_mw = 0;                 ///< that would keep a thermal load at its setpoint
  std::optional<double> v_pu;            ///< at its terminals at the last look at the grid, for a bidder in Python
  std::optional<InverterState> inverter;
  std::optional<EnergyValue> energy_value;
};

/// What has physically been done to a device. The SMA learns of it only by running the device.
struct Condition {
  double availability = 1;  ///< the share of a generator's output that is left
  Power extra_load;
  bool defects = false;  ///< ignores its setpoints
  double deviation = 0;  ///< and runs this share beyond its baseline
  /// At any price a load draws this multiple of what it otherwise would. `extra_load` comes on top.
  double load_factor = 1;

  friend bool operator==(const Condition&, const Condition&) = default;
};

/// How an SMA follows its setpoint. Each interval it errs by a normal share of it, or lapses by a uniform share.
struct TrackingError {
  double noise = 0;
  double lapse_chance = 0;
  double lapse_size = 0;

  double error_share(Random draws) const;
};

/// The device's true baseline, limits and costs.
primary::Block capability(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                          const DeviceState& state);
/// The same, with stored or deferred energy at the device's own `cost_usd_per_mwh` whatever the usual price is.
primary::Block booked_capability(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                                 DeviceState state);
/// The rate at which DeviceState::stored_mwh grows while the device injects this much.
double storing_mw(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                  double injection_mw);
/// What it costs the SMA to inject this much. Energy that is put off or taken from store is a debt, and paying it back
/// a credit. Both count at one price for the whole run, so that they cancel: pass the block of booked_capability().
double true_cost_usd_per_h(const Device& device, ProfileMultipliers multipliers, const Condition& condition,
                           const primary::Block& able, Power injection);
inline Power baseline(const primary::Block& block) { return {block.p.base, block.q.base}; }

}  // namespace feedermarket
