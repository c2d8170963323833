#include <doctest/doctest.h>

#include "tests/market/secondary/random_market.hpp"

namespace feedermarket::secondary {
namespace {

TEST_CASE("in merit order no SMA could take over a move more cheaply than the tolerance allows") {
  for (int seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Market market = testing::random_market(random, random.integer(1, 12), Rules::kMeritOrder);
    for (Participant& sma : market.participants) {
      sma.p.cost = random.chance(0.5) ? 0 : random.integer(1, 3) * 30;
      if (random.chance(0.2)) sma.p.disutility = 0;
    }
    const Clearing clearing = clear(market);
    double sum_mw = clearing.imbalance.p_mw, dearest_used = -1e9, cheapest_left = 1e9;
    for (std::size_t k = 0; k < market.participants.size(); ++k) {
      const Offer& offer = market.participants[k].p;
      const double x = clearing.awards[k].setpoint.p_mw,
                   marginal = offer.cost + 2 * offer.disutility * (x - offer.base);
      CHECK((x >= offer.min - 1e-12 && x <= offer.max + 1e-12));
      if (x > offer.min + 1e-9) dearest_used = std::max(dearest_used, marginal);
      if (x < offer.max - 1e-9) cheapest_left = std::min(cheapest_left, marginal);
      sum_mw += x;
    }
    CHECK(std::abs(sum_mw - market.target.p_mw) < 1e-9);
    CHECK(dearest_used - cheapest_left <= 0.0205 * std::abs(dearest_used) + 1e-6);
  }
}

TEST_CASE("in merit order an SMA half as reliable moves half as far") {
  const Offer generator{0, 0, 0.1, 500, 38, 42};
  const Clearing clearing =
      clear({{{generator, {}, 1, 1}, {generator, {}, 1, 0.5}}, {0.06, 0}, 1e9, 1e9, Rules::kMeritOrder, 0});
  CHECK(clearing.awards[0].setpoint.p_mw == doctest::Approx(0.04));
  CHECK(clearing.awards[1].setpoint.p_mw == doctest::Approx(0.02));
}

}  // namespace
}  // namespace feedermarket::secondary
