#include <algorithm>
#include <cmath>

#include "agents/devices/built_in.hpp"
#include "agents/sma/bidder.hpp"
#include "support/units.hpp"

namespace feedermarket {
namespace {

/// A battery that trades against the value which past prices give its stored energy: docs/methods/grid-edge.md.
class Planning final : public Bidder {
 public:
  explicit Planning(const Device& device) : device_(device) {}

  primary::Block offer(const Outlook& outlook) override {
    // Just enough for the solvers to share a dispatch among equal batteries.
    constexpr double kSlopeUsdPerMwh = 2;
    primary::Block block = outlook.capability;
    if (!outlook.state.energy_value) return block;
    const EnergyValue& value = *outlook.state.energy_value;
    block.p.quadratic = kSlopeUsdPerMwh / (2 * device_.rating.p_mw);
    // An offer has one price, and a battery has two. The last price tells which of them is the one at stake.
    const double buys_at = value.stored_usd_per_mwh * device_.one_way_efficiency;
    const bool may_buy = value.last_price_usd_per_mwh < buys_at;
    block.p.linear = may_buy ? buys_at : value.stored_usd_per_mwh / device_.one_way_efficiency;
    if (!may_buy) block.p.min = std::min(0.0, block.p.max);
    if (reserve_mwh(device_) > 0) hold_reserve(outlook, value, block.p);
    return block;
  }

  Power act(const Outlook& outlook, const std::optional<secondary::Award>& award) override {
    return award ? award->setpoint : baseline(outlook.capability);
  }

 private:
  /// The reserve is offered only well above the wholesale price, which a surcharge or an island's price reaches.
  void hold_reserve(const Outlook& outlook, const EnergyValue& value, primary::Flex& p) const {
    constexpr double kMarkUp = 0.25;
    constexpr double kLeastMarkUpUsdPerMwh = 10;
    const auto marked_up = [](double price) { return price + kMarkUp * std::abs(price) + kLeastMarkUpUsdPerMwh; };
    const DeviceState& state = outlook.state;
    const double spare_mwh = state.opening_stored_mwh - reserve_mwh(device_);
    // With less than an interval's energy to spare, any sale could take from the reserve.
    const double interval_mwh = device_.rating.p_mw * value.interval_s / kSecondsPerHour / device_.one_way_efficiency;
    if (spare_mwh >= interval_mwh) return;
    const bool is_price_usual =
        value.last_price_usd_per_mwh < marked_up(state.usual_price_usd_per_mwh.value_or(p.linear));
    const bool buys_anyway = p.min < 0;
    p.min = buys_anyway || (spare_mwh < 0 && is_price_usual) ? outlook.capability.p.min : std::min(0.0, p.max);
    p.linear = std::max(p.linear, marked_up(value.last_price_usd_per_mwh));
  }

  Device device_;
};

}  // namespace

Cloned<Bidder> make_planning(const Device& device) { return Planning(device); }

}  // namespace feedermarket
