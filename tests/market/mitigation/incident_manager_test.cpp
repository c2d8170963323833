#include "market/mitigation/incident_manager.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace feedermarket::mitigation {
namespace {

/// A feeder whose import falls by 5 kW per $/MWh of effective price, until its flexibility is spent.
struct Loop {
  IncidentManager manager;
  double base_mw = 1, price = 40, flexibility_mw = 0.5, attack_mw = 0;
  double time_s = 0;
  Coefficients applied;
  bool moved = true;
  std::vector<Finding> findings;

  double import_mw() const {
    const double rise = price / applied.delta + applied.adder_usd_per_mwh - price;
    return base_mw + attack_mw - std::min(flexibility_mw, 0.005 * rise);
  }
  void settle() {
    for (int round = 0; round < 30; ++round) {
      for (const Finding& finding : manager.read({time_s += 5, import_mw(), price, std::nullopt, moved}))
        findings.push_back(finding);
      moved = manager.coefficients(price) != applied;
      applied = manager.coefficients(price);
    }
  }
  void attack(double size_mw) {
    settle();
    attack_mw = size_mw;
    settle();
  }
  long count(FindingKind kind) const {
    return std::count_if(findings.begin(), findings.end(), [&](const Finding& f) { return f.kind == kind; });
  }
};

Loop loop(Rule rule, double kappa = 1) { return {IncidentManager({rule, kappa, 0.05})}; }

TEST_CASE("the one-shot rule is (8) with kappa, once") {
  Loop feeder = loop(Rule::kOneShot, 1.1);
  feeder.attack(0.25);
  CHECK(feeder.applied.delta == doctest::Approx(1.1 * 1 / 1.25));
  CHECK(feeder.count(FindingKind::kRound) == 1);
  CHECK(feeder.count(FindingKind::kUnrestored) == 1);
  feeder.attack(0);
  CHECK(feeder.applied == Coefficients{});
}

TEST_CASE("the closed loop restores the import and lets go when the attack ends") {
  Loop feeder = loop(Rule::kClosedLoop);
  bool uses_adder = true;
  SUBCASE("importing") { uses_adder = false; }
  SUBCASE("exporting") { feeder.base_mw = -1; }
  SUBCASE("near zero import") { feeder.base_mw = 0.01; }
  SUBCASE("at a negative price") { feeder.price = -30; }
  feeder.attack(0.3);
  CHECK(std::abs(feeder.import_mw() - feeder.base_mw) <= 0.01);
  CHECK(feeder.count(FindingKind::kRound) <= 6);
  CHECK((feeder.applied.adder_usd_per_mwh > 0) == uses_adder);
  CHECK((feeder.applied.delta < 1) != uses_adder);
  feeder.attack(0);
  CHECK(feeder.applied == Coefficients{});
  CHECK(feeder.count(FindingKind::kAlarm) == 1);
  CHECK_FALSE(feeder.manager.alarmed());
}

TEST_CASE("a second attack, and the end of only the first, keep the import at its target") {
  Loop feeder = loop(Rule::kClosedLoop);
  for (const double size_mw : {0.15, 0.4, 0.25}) {
    feeder.attack(size_mw);
    CHECK(std::abs(feeder.import_mw() - 1) <= 0.01);
  }
  CHECK(feeder.count(FindingKind::kAlarm) == 1);
}

TEST_CASE("exhausted flexibility is reported with its shortfall, at no higher a price than needed") {
  Loop feeder = loop(Rule::kClosedLoop);
  feeder.attack(0.8);
  REQUIRE(feeder.findings.back().kind == FindingKind::kExhausted);
  CHECK(feeder.findings.back().value_mw == doctest::Approx(0.3));
  CHECK(feeder.import_mw() == doctest::Approx(1.3));
  CHECK(feeder.price / feeder.applied.delta < 600);
}

TEST_CASE("a change that the market scheduled is no attack") {
  IncidentManager manager({Rule::kClosedLoop, 1, 0.05});
  CHECK(manager.read({0, 1.0, 40, 1.0, true}).empty());
  CHECK(manager.read({300, 1.5, 10, 1.49, true}).empty());
  CHECK(manager.read({600, 0.8, 90, std::nullopt, true}).empty());
  CHECK(manager.read({660, 0.9, 90, std::nullopt, false}).front().kind == FindingKind::kAlarm);
}

TEST_CASE("a fall of import raises the alarm and moves no price") {
  Loop feeder = loop(Rule::kClosedLoop);
  feeder.attack(-0.2);
  CHECK(feeder.count(FindingKind::kAlarm) == 1);
  CHECK(feeder.count(FindingKind::kRound) == 0);
}

TEST_CASE("a held price that no longer does anything is probed away") {
  for (const double probe_s : {0.0, 60.0}) {
    Loop feeder{IncidentManager({.probe_s = probe_s})};
    feeder.attack(0.3);
    feeder.flexibility_mw = 0.02;
    feeder.attack_mw = 0.02;  // which leaves the meter where it is
    for (int times = 0; times < 4; ++times) feeder.settle();
    CHECK((feeder.price / feeder.applied.delta < 60) == (probe_s > 0));
    CHECK(std::abs(feeder.import_mw() - 1) <= 0.02);
  }
}

TEST_CASE("mitigation expires") {
  Loop feeder = loop(Rule::kClosedLoop);
  feeder.attack(0.3);
  feeder.time_s += Policy{}.max_hold_s;
  feeder.settle();
  CHECK(feeder.count(FindingKind::kExpired) == 1);
  CHECK(feeder.applied == Coefficients{});
}

}  // namespace
}  // namespace feedermarket::mitigation
