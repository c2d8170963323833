#include "market/wholesale/adequacy/trials.hpp"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "market/wholesale/adequacy/size_scan.hpp"
#include "support/error.hpp"
#include "support/progress.hpp"

namespace feedermarket::wholesale {
namespace {

constexpr double kNoiseUsd = 1e-6;
constexpr double kLeap = 100, kMilder = 5e-6;

double top_shadow(const Replay& result) {
  double highest = 1;
  for (const double shadow : result.market.shadow_usd_per_mwh) highest = std::max(highest, std::abs(shadow));
  return highest;
}

double loss_of(const Replay& result) { return result.market.feasible ? -result.revenue_usd : -kInfinity; }

}  // namespace

Trials::Trials(const TwoMarkets& markets, const Attacker& attacker, const AttackSearch& settings)
    : markets_(markets), attacker_(attacker), settings_(settings) {
  worst_.replayed = replay(markets, {});
  if (!worst_.replayed.market.feasible) throw RunError("the real-time market cannot clear even on true data");
}

void Trials::report(const std::string& doing) const {
  report_progress(fmt::format("{}: {}; the worst of {} attacks so far loses {:.2f} $/h", settings_.name, doing,
                              worst_.replays, worst_.loss_usd()));
}

Replay Trials::clear(const Attack& attack) {
  Replay result = replay(markets_, attack);
  ++worst_.replays;
  if (!result.market.feasible) ++worst_.infeasible;
  // Just beyond the edge of feasibility, the solver still clears by leaning on rounding errors, at absurd prices. So a
  // leap in prices must also show a little nearer the truth.
  if (top_shadow(result) > kLeap * highest_shadow_) {
    Attack milder = attack;
    for (FalseDatum& datum : milder) datum.change *= 1 - kMilder;
    Replay check = replay(markets_, milder);
    if (check.market.feasible && top_shadow(result) > kLeap * top_shadow(check)) result = std::move(check);
  }
  highest_shadow_ = std::max(highest_shadow_, top_shadow(result));
  if (loss_of(result) > worst_.loss_usd() + kNoiseUsd) worst_.replayed = result;
  return result;
}

double Trials::attempt(const Attack& attack) { return loss_of(clear(attack)); }

Trials::Scored Trials::extend(const Attack& attack, const FalseDatum& datum) {
  Attack whole = attack;
  whole.push_back(datum);
  if (datum.kind == Datum::kCongestion) return {attempt(whole), whole};
  // Hiding congestion changes no dispatch, so the sizes that matter are those without it.
  Attack in_sight = whole;
  const bool hides = std::erase_if(in_sight, [](const FalseDatum& one) { return one.kind == Datum::kCongestion; }) > 0;
  Scored worst;
  scan_sizes(markets_, in_sight,
             size_range(markets_.real_time, datum, attacker_.penetration[static_cast<std::size_t>(datum.kind)]),
             [&](const Attack& sized) {
               Replay result = clear(sized);
               whole.back() = sized.back();
               const double loss_usd = hides && result.market.feasible ? attempt(whole) : loss_of(result);
               if (loss_usd > worst.loss_usd + kNoiseUsd) worst = {loss_usd, whole};
               return result;
             });
  return worst;
}

void Trials::polish() {
  for (const FalseDatum& datum : Attack(worst_.replayed.false_data)) {
    Attack others = worst_.replayed.false_data;
    if (std::erase_if(others, [&](const FalseDatum& one) { return same_datum(one, datum); }) > 0) extend(others, datum);
  }
}

void Trials::drop_idle_data() {
  for (std::size_t k = worst_.replayed.false_data.size(); k-- > 0;) {
    Attack fewer = worst_.replayed.false_data;
    fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(k));
    const Replay result = replay(markets_, fewer);
    if (loss_of(result) >= worst_.loss_usd() - kNoiseUsd) worst_.replayed = result;
  }
}

}  // namespace feedermarket::wholesale
