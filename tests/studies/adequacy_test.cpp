#include "studies/wholesale/adequacy.hpp"

#include <doctest/doctest.h>

#include <random>

#include "market/wholesale/adequacy/attack.hpp"
#include "studies/wholesale/case_file.hpp"
#include "tests/fixtures.hpp"

using namespace feedermarket;
using namespace feedermarket::testing;
using namespace feedermarket::wholesale;
using doctest::Approx;

namespace {

Market shipped_case(const std::string& name) { return read_wholesale_case(source_path("scenarios/wholesale/" + name)); }

Json study(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return adequacy_study(Settings::load(source_path("scenarios/wholesale/" + name + ".yaml"), overrides)).json;
}

Json two_bus(const std::vector<std::string>& overrides) { return study("two-bus-adequacy", overrides); }
double shortfall(const Json& json) { return json.at("shortfall").get<double>(); }
Attacker attacker_of(int degree, double share = 0.2) { return {degree, {share, share, share, share, share}, 1}; }

/// A ring with a chord and a phase shifter. Every loaded bus can serve itself, dearly.
Market random_market(unsigned seed) {
  std::mt19937 random(seed);
  const auto draw = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random()) / 0x1p32;
  };
  const BusIndex buses = 4 + seed % 2;
  Market market;
  for (BusIndex bus = 0; bus < buses; ++bus) {
    const bool loaded = bus % 2 == 1;
    market.grid.buses.push_back(std::to_string(bus + 1));
    market.grid.branches.push_back({bus, (bus + 1) % buses, draw(500, 2000), 0, draw(30, 90), 0, bus + 1});
    market.loads_mw.push_back(loaded ? draw(80, 200) : 0);
    market.generators.push_back({bus, 0, draw(210, 300), {0, loaded ? draw(30, 60) : draw(5, 30), 0, {}}, bus + 1});
  }
  market.grid.branches.push_back({0, 2, 1000, draw(-0.02, 0.02), draw(30, 90), 0, buses + 1});
  return market;
}

/// The same with so little backup that many attacks stop the market.
Market tight_market(unsigned seed) {
  Market market = random_market(seed);
  const Dispatch dispatch = solve_dc_opf(market);
  for (std::size_t g = 1; g < market.generators.size(); g += 2)
    market.generators[g].max_mw = dispatch.dispatch_mw[g] + 3 + seed % 9;
  return market;
}

/// The greatest loss when each of one or two data takes each of these many sizes.
double scanned_loss_usd(const TwoMarkets& markets, Attacker attacker, int sizes) {
  attacker.levels = sizes / 2;
  const std::vector<FalseDatum> options = attack_options(markets.real_time, attacker);
  double worst_usd = 0;
  for (std::size_t first = 0; first < options.size(); ++first) {
    worst_usd = std::max(worst_usd, -replay(markets, {options[first]}).revenue_usd);
    for (std::size_t second = 0; attacker.degree > 1 && second < first; ++second) {
      if (!same_datum(options[first], options[second]))
        worst_usd = std::max(worst_usd, -replay(markets, {options[first], options[second]}).revenue_usd);
    }
  }
  return worst_usd;
}

/// Without its seed, so that the KKT model itself must find the attack.
void check_against_enumeration(const Market& market, const Attacker& attacker, int sizes = 2) {
  const TwoMarkets markets(market);
  AttackSearch search;
  search.seeded = false;
  const WorstAttack found = find_worst_attack(markets, attacker, search), seeded = find_worst_attack(markets, attacker);
  CHECK(found.status == AttackStatus::kOptimal);
  CHECK_FALSE(found.big_m_binds);
  CHECK(found.loss_usd() == Approx(seeded.loss_usd()).epsilon(2e-4));
  CHECK(found.loss_bound_usd >= scanned_loss_usd(markets, attacker, sizes));
  CHECK(found.model_loss_usd.value_or(0) <= found.loss_bound_usd + 1e-3);
}

}  // namespace

TEST_CASE("true data give the ordinary prices for every kind of cost") {
  Market market = shipped_case("adequacy-2.m");
  CHECK(clear_real_time(market, {}).lmps_usd_per_mwh[1] == Approx(50));
  market.generators[0].cost = {0, 0, 0, {{0, 0}, {50, 500}, {300, 6750}}};
  market.generators[1].cost.quadratic = 0.1;
  const RealTime honest = clear_real_time(market, {});
  CHECK(honest.lmps_usd_per_mwh[0] == Approx(25));
  CHECK(honest.lmps_usd_per_mwh[1] == Approx(70));
  CHECK(honest.congested == std::vector<std::uint32_t>{0});
  CHECK(clear_real_time(market, {{Datum::kRating, 0, -0.2}}).lmps_usd_per_mwh[1] == Approx(74));
  CHECK(clear_real_time(market, {{Datum::kRating, 0, -1}}).lmps_usd_per_mwh[1] == Approx(90));
  CHECK(clear_real_time(market, {{Datum::kLoad, 1, 0.1}}).lmps_usd_per_mwh[1] == Approx(74));
  CHECK(clear_real_time(market, {{Datum::kBid, 0, 0.2}}).lmps_usd_per_mwh[0] == Approx(30));
  CHECK_FALSE(clear_real_time(market, {{Datum::kCapacity, 1, -0.9}}).feasible);

  const RealTime hidden = clear_real_time(market, {{Datum::kCongestion, 0, 0}});
  CHECK(hidden.dispatch_mw == honest.dispatch_mw);
  CHECK(hidden.congested.empty());
  CHECK(hidden.lmps_usd_per_mwh[0] == Approx(70));
}

TEST_CASE("without an attack the FTRs are funded on random networks") {
  int congested = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    TwoMarkets markets(random_market(seed));
    congested += markets.day_ahead_revenue_usd > 1 ? 1 : 0;
    CHECK(auction_ftrs(markets, hedging_bids(markets), 0.3).payment_usd == Approx(0.7 * markets.day_ahead_revenue_usd));
    markets.real_time.loads_mw[1] *= 0.5 + 0.005 * seed;
    const Replay honest = replay(markets, {});
    REQUIRE(honest.market.feasible);
    const std::vector<Transfer> bids{{0, 1, 500, 1.0 + seed % 7}, {2, 3, 500, 3}, {3, 0, 40, 2}, {2, 1, 90, 5}};
    CHECK(fund_ftrs(markets, auction_ftrs(markets, bids, 0), honest.revenue_usd).shortfall_usd == 0);
  }
  CHECK(congested > 50);
}

TEST_CASE("flow changes times shadow prices are the money settled, and the conditions suffice") {
  int sufficient = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    const TwoMarkets markets(random_market(seed));
    std::vector<FalseDatum> data{{Datum::kRating, seed % 4, -0.2}, {Datum::kLoad, 1, -0.1}};
    if (seed % 3 == 0) data.push_back({Datum::kCongestion, (seed + 1) % 4, 0});
    const Replay attack = replay(markets, data);
    REQUIRE(attack.market.feasible);
    const Market seen = falsified(markets.real_time, data);
    double settled_usd = 0;
    for (std::size_t bus = 0; bus < seen.loads_mw.size(); ++bus) {
      const double mw = attack.market.dispatch_mw[bus] - seen.loads_mw[bus] - markets.day_ahead_injections_mw[bus];
      settled_usd -= mw * attack.market.lmps_usd_per_mwh[bus];
    }
    CHECK(attack.revenue_usd == Approx(settled_usd));
    const FtrAwards awards = auction_ftrs(markets, hedging_bids(markets), 0.05);
    const auto conditions = sufficient_conditions(markets, awards, attack);
    const auto holds = [](const BranchCondition& row) { return row.flow_falls && row.price_holds; };
    if (conditions.empty() || !std::all_of(conditions.begin(), conditions.end(), holds)) continue;
    ++sufficient;
    CHECK(fund_ftrs(markets, awards, attack.revenue_usd).net_revenue_usd <= 0);
  }
  CHECK(sufficient > 0);
}

TEST_CASE("the two-bus study gives the shortfalls worked out by hand") {
  const Json json = two_bus({});
  CHECK(shortfall(json) == Approx(600));
  CHECK(json["critical_capacity_margin"].get<double>() == Approx(0.2));
  CHECK(json["ftrs"][0]["paid"].get<double>() == Approx(2400));
  CHECK(json["sufficient_conditions_hold"] == true);
  CHECK(shortfall(two_bus({"degree=2"})) == Approx(800));
  CHECK(shortfall(two_bus({"degree=3"})) == Approx(880));
  CHECK(shortfall(two_bus({"degree=0"})) == 0);
  CHECK(shortfall(two_bus({"capacity_margin=0.2"})) == 0);
  CHECK(shortfall(two_bus({"generators=[{name: gen-2, bid: 70}]", "branches=[{name: 2-1, rating_mw: 50}]"})) == 500);
  CHECK(shortfall(two_bus({"ftr_bids=[{from: 1, to: 2, max_mw: 90, bid: 5}]"})) == Approx(300));
  CHECK(shortfall(two_bus({"false_data=[{kind: rating, target: 1-2, change: -0.1}]"})) == Approx(300));
}

TEST_CASE("a bad adequacy study is refused with its cause") {
  const auto error = [](const std::string& setting) { return input_error_of([&] { two_bus({setting}); }); };
  CHECK(contains(error("penetration=20"), "0.2"));
  CHECK(contains(error("degree=1.5"), "whole"));
  CHECK(contains(error("degre=2"), "degree"));
  CHECK(contains(error("kinds=[ratng]"), "'rating'"));
  CHECK(contains(error("false_data=[{kind: load, target: 1, change: 0.1}]"), "no load"));
  CHECK_THROWS_AS(two_bus({"generators=[{name: gen-2, capacity_mw: 10}]"}), RunError);
}

TEST_CASE("the KKT model finds the worst attack that enumeration finds") {
  for (const int degree : {1, 2}) {
    CAPTURE(degree);
    check_against_enumeration(shipped_case("adequacy-5.m"), attacker_of(degree));
    check_against_enumeration(shipped_case("adequacy-39.m"), attacker_of(degree));
  }
  check_against_enumeration(shipped_case("adequacy-5.m"), attacker_of(3));
  for (unsigned seed = 0; seed < seeds_to_try(10); ++seed) {
    CAPTURE(seed);
    check_against_enumeration(seed % 2 == 0 ? random_market(seed / 2) : tight_market(seed / 2), attacker_of(2, 0.3), 4);
  }
}

TEST_CASE("an attack goes up to the edge of feasibility when its bound is beyond") {
  const Json json = adequacy_study(Settings::load(source_path("tests/cases/studies/short-of-backup.yaml"))).json;
  CHECK(shortfall(json) == Approx(450));
  CHECK(json["status"] == "optimal");
  CHECK(json["attack"][0]["change"].get<double>() == Approx(-0.15));
}

TEST_CASE("at degree 1 no scan of 200 sizes finds worse") {
  int inside = 0;
  for (unsigned seed = 0; seed < seeds_to_try(6); ++seed) {
    CAPTURE(seed);
    const TwoMarkets markets(seed % 3 == 0 ? random_market(seed) : tight_market(seed));
    const WorstAttack found = find_worst_attack(markets, attacker_of(1, 0.4));
    CHECK(found.status == AttackStatus::kOptimal);
    CHECK(found.loss_usd() >= scanned_loss_usd(markets, attacker_of(1, 0.4), 200) - 1e-6);
    CHECK(found.loss_usd() <= 1e5);
    if (found.loss_usd() > 0 && std::abs(found.replayed.false_data.at(0).change) < 0.399) ++inside;
  }
  CHECK(inside > 0);
}

TEST_CASE("degree 1 is proven on 118 buses" * doctest::skip(shared_is_absent())) {
  const Json json = two_bus({"case=" + shared_path("transmission/pglib_opf_case118_ieee.m").string()});
  CHECK(json["status"] == "optimal");
  CHECK(shortfall(json) > 700);
}

TEST_CASE("a time limit returns the best attack so far with a valid gap") {
  const TwoMarkets markets(shipped_case("adequacy-39.m"));
  AttackSearch search;
  search.relative_gap = 0.01;
  const WorstAttack full = find_worst_attack(markets, attacker_of(3), search);
  search.seconds_left = [] { return 0.0; };
  const WorstAttack cut = find_worst_attack(markets, attacker_of(3), search);
  CHECK(cut.status == AttackStatus::kTimeLimit);
  CHECK(cut.loss_usd() > 0);
  CHECK(cut.loss_bound_usd >= full.loss_usd());
}

TEST_CASE("on 39 buses degree 3 is solved, and shortfall falls linearly with the margin") {
  const Json json = study("new-england-margin");
  CHECK(json["status"] == "optimal");
  CHECK(json["gap"].get<double>() <= 0.01);
  CHECK(json["big_m_binds"] == false);
  const double critical = json["critical_capacity_margin"];
  REQUIRE(critical > 0.1);
  for (const Json& row : json["results"]) {
    const double share = std::max(0.0, 1 - row["capacity_margin"].get<double>() / critical);
    CHECK(shortfall(row) == Approx(share * shortfall(json)).epsilon(1e-4));
  }
}

TEST_CASE("on 39 buses no shortfall arises without a false rating") {
  CHECK(shortfall(study("new-england-margin", {"kinds=[load, capacity, bid, congestion]"})) == 0);
  const Json json = study("new-england-attack-kinds", {"steps=[0.2]"});
  REQUIRE(json["attack_kinds"].size() == 9);
  for (const Json& row : json["attack_kinds"]) CHECK((shortfall(row) > 0) == (row["rating_penetration"] > 0));
}

TEST_CASE("on 39 buses a planned attack is at least as bad as any equal derating") {
  const Json json = study("new-england-deratings", {"degree=[1, 2]"});
  int deratings = 0;
  for (const Json& row : json["deratings"]) {
    if (row["kind"] != "derating") continue;
    ++deratings;
    CHECK(shortfall(row) <= shortfall(json));
  }
  CHECK(deratings >= 2);
}

TEST_CASE("on 39 buses a load deviation can change the shortfall") {
  const Json json = study("new-england-load-deviations", {"steps=[-0.6]"});
  const Json& rows = json["load_deviations"];
  CHECK(rows.size() == 21);
  CHECK(std::any_of(rows.begin(), rows.end(), [&](const Json& row) {
    return row["status"] == "optimal" && std::abs(shortfall(row) - shortfall(json)) > 1;
  }));
}
