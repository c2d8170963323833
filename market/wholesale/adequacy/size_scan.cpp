#include "market/wholesale/adequacy/size_scan.hpp"
#include <algorithm>
#include <cmath>

namespace feedermarket::wholesale {
namespace {

/// How far beside a corner the next piece is tried, and how closely an edge is found.
constexpr double kBesideCorner = 1e-6, kEdgeWidth = 1e-8;
constexpr double kEqualSlopes = 1e-9;

/// The cost of the dispatch at one size, and its slope there.
struct Tangent {
  double size = 0, cost_usd = 0, slope_usd = 0;
  bool feasible = false;
};

class SizeScan {
 public:
  SizeScan(const TwoMarkets& markets, std::vector<FalseDatum> attack,
           const std::function<Replay(const std::vector<FalseDatum>&)>& clear)
      : market_(markets.real_time), attack_(std::move(attack)), clear_(clear) {}

  void run(SizeRange range) {
    Tangent low = at(range.low), high = at(range.high);
    if (!low.feasible) low = edge(range.low);
    if (!high.feasible) high = edge(range.high);
    if (low.feasible && high.feasible) explore(low, high, kBesideCorner);
  }

 private:
  Tangent at(double size) {
    FalseDatum& datum = attack_.back();
    datum.change = size;
    const PricedRealTime cleared = clear_(attack_).market;
    if (!cleared.feasible) return {size};
    std::vector<double> bids;
    for (const Generator& unit : market_.generators) bids.push_back(unit.cost.linear);
    for (const FalseDatum& one : attack_) {
      if (one.kind == Datum::kBid) bids[one.index] *= 1 + one.change;
    }
    Tangent tangent{size, 0, 0, true};
    for (std::size_t g = 0; g < bids.size(); ++g) tangent.cost_usd += bids[g] * cleared.dispatch_mw[g];
    const std::uint32_t index = datum.index;
    if (datum.kind == Datum::kRating) {
      tangent.slope_usd = -std::abs(cleared.shadow_usd_per_mwh[index]) * market_.grid.branches[index].rating_mw;
    } else if (datum.kind == Datum::kLoad) {
      tangent.slope_usd = cleared.lmps_usd_per_mwh[index] * market_.loads_mw[index];
    } else if (const Generator& unit = market_.generators[index]; datum.kind == Datum::kCapacity) {
      tangent.slope_usd = -std::max(0.0, cleared.lmps_usd_per_mwh[unit.bus] - bids[index]) * unit.max_mw;
    } else {
      tangent.slope_usd = unit.cost.linear * cleared.dispatch_mw[index];
    }
    return tangent;
  }

  /// The last size that clears on the way from the truth to one that does not.
  Tangent edge(double beyond) {
    Tangent inside = at(0);
    while (inside.feasible && std::abs(beyond - inside.size) > kEdgeWidth) {
      // Round sizes, so that an edge at a round figure is met exactly.
      const double middle = std::round((beyond + inside.size) / 2 / kEdgeWidth) * kEdgeWidth;
      if (middle == inside.size || middle == beyond) break;
      const Tangent tried = at(middle);
      if (tried.feasible) inside = tried;
      if (!tried.feasible) beyond = middle;
    }
    at(inside.size - std::copysign(std::min(kBesideCorner, std::abs(inside.size)), beyond));
    return inside;
  }

  /// Two tangents that differ meet at the corner between them, if there is only one.
  void explore(const Tangent& low, const Tangent& high, double step) {
    const double bend_usd = low.slope_usd - high.slope_usd;
    if (!low.feasible || !high.feasible || high.size - low.size <= 2 * kBesideCorner ||
        std::abs(bend_usd) <= kEqualSlopes * std::max({1.0, std::abs(low.slope_usd), std::abs(high.slope_usd)}))
      return;
    const double width = high.size - low.size;
    const double meeting = low.size + (high.cost_usd - low.cost_usd - high.slope_usd * width) / bend_usd;
    // Within the solver's tolerance a corner may seem to stay at an end. The step then grows until it is passed.
    step = std::min(step, width / 2);
    const double corner = std::clamp(meeting, low.size + step, std::max(low.size + step, high.size - step));
    const double next_step = corner == meeting ? kBesideCorner : 4 * step;
    const Tangent middle = at(corner);
    const Tangent before = at(corner - kBesideCorner), after = at(corner + kBesideCorner);
    explore(low, before.feasible ? before : middle, next_step);
    explore(after.feasible ? after : middle, high, next_step);
  }

  const Market& market_;
  std::vector<FalseDatum> attack_;
  const std::function<Replay(const std::vector<FalseDatum>&)>& clear_;
};

}  // namespace

SizeRange size_range(const Market& market, const FalseDatum& datum, double bound) {
  if (datum.kind == Datum::kCongestion) return {};
  if (datum.kind != Datum::kCapacity) return {-bound, bound};
  const Generator& unit = market.generators[datum.index];
  const double least = unit.min_mw / unit.max_mw - 1;
  return unit.max_mw > 0 ? SizeRange{std::max(-bound, least), bound} : SizeRange{-bound, std::min(bound, least)};
}

void scan_sizes(const TwoMarkets& markets, std::vector<FalseDatum> attack, SizeRange range,
                const std::function<Replay(const std::vector<FalseDatum>&)>& clear) {
  SizeScan(markets, std::move(attack), clear).run(range);
}

}  // namespace feedermarket::wholesale
