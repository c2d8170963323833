#include <doctest/doctest.h>
#include <fmt/format.h>

#include "agents/smo/plausibility.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

Scenario light_load(const std::vector<std::string>& settings = {}) {
  return read_scenario(source_path("tests/cases/results/fraction.yaml"), settings);
}

double load_kw(const Run& run, double time_s) { return at_time(run.table("pcc.csv"), time_s)["load_kw"]; }

TEST_CASE("a fraction is a share of what the load would draw at that moment") {
  for (const char* model : {"grid.model=balanced", "grid.model=three-phase"}) {
    for (const char* price : {"prices.constant=40", "prices.constant=300", "prices.constant=-30"}) {
      const std::vector<std::string> settings{model, price, "primary.solver=newton", "forecast.load_error=0.02"};
      const auto with = [&](const std::string& attacks) {
        std::vector<std::string> all = settings;
        all.push_back("attacks=[" + attacks + "]");
        return Run(light_load(all));
      };
      const Run twin = with("");
      for (const double fraction : {0.5, -0.4, -1.0}) {
        CAPTURE(fmt::format("{} {} {}", model, price, fraction));
        const Run run = with(fmt::format("{{kind: load-altering, share: 1, fraction: {}, at: 2min}}", fraction));
        for (const double time_s : {120, 300})
          CHECK(std::abs(load_kw(run, time_s) - (1 + fraction) * load_kw(twin, time_s)) < 3);
      }
    }
  }
  CHECK(load_kw(Run(light_load()), 120) == doctest::Approx(348).epsilon(0.005));
}

TEST_CASE("the fraction of a load increase follows the load too, and a size in kW does not") {
  const auto extra_kw = [](const std::string& size) {
    const Run run(light_load({"attacks=[{kind: load-increase, targets: [4], at: 2min, " + size + "}]"}));
    return load_kw(run, 120) - load_kw(Run(light_load({"attacks=[]"})), 120);
  };
  CHECK(extra_kw("fraction: 1") == doctest::Approx(0.92 * 0.3 * 150).epsilon(0.03));
  CHECK(extra_kw("fraction: 1, fraction_of: nameplate") == doctest::Approx(150).epsilon(0.02));
  CHECK(extra_kw("kw: 70") == doctest::Approx(70).epsilon(0.02));
}

TEST_CASE("no attack turns a load into a generator") {
  const std::string all = "{kind: load-altering, share: 1, at: 2min, until: 7min, fraction: ";
  const std::string defect = "{kind: ignore-schedule, targets: [4, 8], at: 1min, deviation: -0.8}";
  const std::vector<std::string> mixes{
      all + "-1}", all + "-1, fraction_of: nameplate}", all + "-0.7}, " + all + "-0.7}", defect + ", " + defect,
      all + "-1}, {kind: false-data, signal: setpoints, targets: [4], mode: bias, value: 90, at: 0}"};
  for (const std::string& attacks : mixes) {
    CAPTURE(attacks);
    const Run run(light_load({"attacks=[" + attacks + "]", "population.shiftable.share=0.4"}));
    for (const Row& row : run.table("schedules.csv")) CHECK(row["actual_kw"] <= 0);
    CHECK(run.events("implausible-bid").empty());
  }
  CHECK(load_kw(Run(light_load({"attacks.0.fraction=-1"})), 300) == 0);
}

TEST_CASE("an attack's own seed keeps its victims wherever it starts") {
  const auto victims = [](const std::string& keys) {
    return light_load({"attacks=[{kind: load-altering, share: 0.3, fraction: 0.2, " + keys + "}]"}).attacks[0].targets;
  };
  CHECK(victims("at: 1min") != victims("at: 2min"));
  CHECK(victims("at: 1min, seed: 7") == victims("at: 2min, seed: 7"));
  CHECK(victims("at: 1min, seed: 7") == victims("at: 1min, seed: 7, live: true"));
  CHECK(victims("at: 1min, seed: 7") != victims("at: 1min, seed: 8"));
}

TEST_CASE("a load that offers to generate is implausible, and so is a generator that offers to draw") {
  const auto accepts = [](Resource kind, double rating_mw, primary::Flex offer) {
    const Member member{{}, kind, Device{kind, {rating_mw, 0}}.nameplate(), rating_mw};
    return is_plausible({offer, {}}, member, {1, 1}, std::nullopt, Defences{});
  };
  for (const Resource kind : {Resource::kLoad, Resource::kShiftable}) {
    CHECK(accepts(kind, 0.1, {-0.12, 0, -0.1}));
    CHECK_FALSE(accepts(kind, 0.1, {-0.12, 0.001, -0.1}));
  }
  CHECK(accepts(Resource::kLoad, -0.1, {0.08, 0.12, 0.1}));  // a negative load of the feeder file
  CHECK(accepts(Resource::kGenerator, 0.1, {0, 0.1, 0}));
  CHECK_FALSE(accepts(Resource::kGenerator, 0.1, {-0.05, 0.1, 0}));
  CHECK_FALSE(accepts(Resource::kPv, 0.1, {-0.05, 0.1, 0.1}));
  CHECK(accepts(Resource::kBattery, 0.1, {-0.1, 0.1, 0}));
}

TEST_CASE("a forged meter does not make a load's offer to generate plausible") {
  const std::string forged = "{kind: false-data, targets: [4], mode: bias, value: 200, at: 1min, signal: ";
  const Run run(light_load({"attacks=[" + forged + "bids}, " + forged + "sma-meters}]"}));
  for (const Row& row : where(run.table("dlmp.csv"), "bus", "4")) CHECK(row["bid_max_kw"] <= 0);
}

}  // namespace
}  // namespace feedermarket::testing
