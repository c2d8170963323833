#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include "studies/wholesale/case_file.hpp"
#include "studies/wholesale/clear.hpp"
#include "studies/wholesale/settle.hpp"
#include "tests/fixtures.hpp"
#include "tests/market/wholesale/mesh.hpp"

namespace feedermarket {
namespace {

using namespace testing;
using doctest::Approx;

double number(const Json& json) { return json.get<double>(); }

StudyOutput settle(const std::string& name, const std::vector<std::string>& overrides) {
  return settle_study(Settings::load(source_path("scenarios/wholesale/" + name), overrides));
}

TEST_CASE("DC lines are left out with a note, and an if block is followed") {
  for (const std::string name : {"dcline", "dcline-out-of-service", "if-block"}) {
    const Json json = clear_wholesale_case(source_path("tests/cases/matpower/" + name + ".m")).json;
    CHECK(number(json.at("objective")) == Approx(2700));
    for (std::size_t bus = 0; bus < 3; ++bus)
      CHECK(number(json["buses"][bus]["lmp"]) == Approx(10 + 20 * static_cast<double>(bus)));
    CHECK(contains(json["warnings"].dump(), "DC lines are left out") == name.starts_with("dcline"));
  }
}

TEST_CASE("each island clears by itself") {
  const TempDir folder;
  const auto clear = [&](const std::string& more) {
    return clear_wholesale_case(folder.write("case.m", R"(mpc.baseMVA = 100;
      mpc.bus = [(1:5)' [3 1 1 2 1; 0 30 50 0 0]' ones(5, 1) * [0 0 0 1 1 0 10 1 1.1 0.9]];
      mpc.gen = [[1; 4] ones(2, 1) * [0 0 9 -9 1 100 1 60 0]];
      mpc.branch = [[1 3; 2 4] ones(2, 1) * [0 0.1 0 0 0 0 0 0 1]];
      mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];)" + more),
                                {.shift_factors = true})
        .json;
  };
  const Json json = clear("");
  CHECK(number(json.at("objective")) == Approx(50 * 10 + 30 * 30));
  Json prices;
  for (const Json& bus : json["buses"]) prices.push_back(bus["lmp"]);
  CHECK(prices == Json{10, 30, 10, 30, nullptr});
  CHECK(number(json["branches"][1]["flow_mw"]) == Approx(-30));
  CHECK(json["shift_factors"][1]["factors"] == Json{0, 0, 0, -1, 0});
  CHECK(json["islands"].size() == 3);
  CHECK(clear("mpc.bus(5, 3) = 7;").at("reason") == "in the island of bus 5, the load exceeds all capacity by 7 MW");
  CHECK(contains(input_error_of([&] { read_wholesale_case(folder / "case.m"); }), "only `wholesale clear` takes"));
}

TEST_CASE("a large congested grid clears in bus angles, at prices that prove it optimal") {
  for (const bool curved : {false, true}) {
    wholesale::Market market = congested_mesh(30, curved);
    const wholesale::Dispatch dispatch = solve_dc_opf(market);
    REQUIRE(dispatch.optimal());
    CHECK(dispatch.limits_added > 150);
    double worst = 0;
    for (std::size_t g = 0; g < market.generators.size(); ++g) {
      const wholesale::Generator& unit = market.generators[g];
      const double mw = dispatch.dispatch_mw[g];
      const double margin = dispatch.lmps_usd_per_mwh[unit.bus] - unit.cost.linear - 2 * unit.cost.quadratic * mw;
      worst = std::max({worst, mw < unit.max_mw - 1e-6 ? margin : 0, mw > 1e-6 ? -margin : 0});
    }
    for (std::size_t branch = 0; branch < dispatch.flows_mw.size(); ++branch) {
      const double room_mw = market.grid.branches[branch].rating_mw - std::abs(dispatch.flows_mw[branch]);
      const double shadow = dispatch.shadow_usd_per_mwh[branch];
      worst = std::max({worst, -room_mw, std::abs(shadow) * room_mw, -shadow * dispatch.flows_mw[branch]});
    }
    CHECK(worst < 1e-4);
    if (curved) continue;
    market.loads_mw[451] += 2000;
    const wholesale::Dispatch overloaded = solve_dc_opf(market);
    CHECK(overloaded.status == wholesale::DispatchStatus::kInfeasible);
    CHECK(overloaded.overloads.at(0).excess_mw > 100);
  }
}

TEST_CASE("a settlement's report has the paper's Figs 7, 8 and 12") {
  const StudyOutput output = settle("security-criteria.yaml", {"days=1"});
  const auto chart = [&](std::string_view figure) {
    for (const auto& item : output.report.items) {
      const auto* found = std::get_if<report::Chart>(&item);
      if (found != nullptr && contains(found->title, figure)) return *found;
    }
    return report::Chart{};
  };
  const auto sum = [](const report::Series& series) { return std::accumulate(series.y.begin(), series.y.end(), 0.0); };
  const Json& base = output.json["variants"]["base"];
  CHECK(sum(chart("Fig. 7").series.at(1)) == Approx(2400));
  CHECK(sum(chart("Fig. 8").series.at(0)) ==
        Approx(2400 * number(base["seller_surplus_deviation_usd"]) / number(base["real_time_surplus_usd"])));
  const std::vector<report::Series> areas = chart("Fig. 12").series;
  CHECK(sum(areas.at(0)) + sum(areas.at(1)) + sum(areas.at(2)) ==
        Approx(number(output.json["changes"]["other-security"]["seller_surplus_usd"])).epsilon(1e-4));
}

TEST_CASE("wholesale clear matches every reference case" * doctest::skip(shared_is_absent())) {
  int cases = 0;
  for (const auto& entry : std::filesystem::directory_iterator(shared_path("transmission"))) {
    std::filesystem::path file = entry.path();
    if (file.extension() != ".m") continue;
    INFO(file.filename().string());
    const Json found = clear_wholesale_case(file).json;
    const Json expected = Json::parse(file_bytes(file.replace_extension(".expected.json")));
    CHECK(number(found.at("objective")) == Approx(number(expected["objective"])).epsilon(1e-6));
    REQUIRE(found.at("buses").size() == expected["buses"].size());
    double worst = 0;
    for (std::size_t bus = 0; bus < expected["buses"].size(); ++bus) {
      CHECK(found["buses"][bus]["bus"].dump() == expected["buses"][bus]["bus"].dump());
      worst = std::max(worst, std::abs(number(found["buses"][bus]["lmp"]) - number(expected["buses"][bus]["lmp"])));
    }
    CHECK(worst < 0.01);
    ++cases;
  }
  CHECK(cases >= 9);
}

TEST_CASE("the 118-bus case says why it cannot be secured" * doctest::skip(shared_is_absent())) {
  const auto file = shared_path("transmission/pglib_opf_case118_ieee.m");
  const StudyOutput output = clear_wholesale_case(file, {true});
  CHECK_FALSE(output.succeeded);
  CHECK(contains(output.json.at("reason").dump(), "after losing"));
  CHECK(output.json.at("security").at("islanding").size() == 9);
  CHECK(clear_wholesale_case(file, {true, {}, 1.5}).succeeded);
}

TEST_CASE("each tighter criterion costs more, and an islanding contingency is reported") {
  const auto file = source_path("scenarios/wholesale/three-areas.m");
  const double secure = number(clear_wholesale_case(file, {true}).json.at("objective"));
  CHECK(number(clear_wholesale_case(file).json.at("objective")) < secure);
  const StudyOutput output = clear_wholesale_case(file, {true, {{"3-1 + 1-3#2"}, {"2-5+4-6"}}, 1, true});
  CHECK(number(output.json.at("objective")) > secure);
  CHECK(output.json.at("security").at("islanding").dump() == R"([{"contingency":"2-5+4-6","buses":["5","6"]}])");
  CHECK(output.json.at("shift_factors").size() == 8);
  CHECK(contains(input_error_of([&] { clear_wholesale_case(file, {false, {{"1-3+3-1"}}}); }), "twice"));
  CHECK(contains(input_error_of([&] { clear_wholesale_case(file, {false, {{"1-6"}}}); }), "no branch '1-6'"));
}

TEST_CASE("a faulty case is refused with its cause") {
  const TempDir folder;
  const auto error_with = [&](const std::string& from, const std::string& to) {
    std::string text = file_bytes(source_path("scenarios/wholesale/three-areas.m"));
    text.replace(text.find(from), from.size(), to);
    return input_error_of([&] { read_wholesale_case(folder.write("case.m", text)); });
  };
  CHECK(contains(error_with("400 7600", "400 5000"), "not convex"));
  CHECK(contains(error_with("1 2 0 0.02", "1 2 0 0"), "no reactance"));
  CHECK(contains(error_with("1 2 0 0.02", "1 9 0 0.02"), "bus 9"));
  CHECK(contains(error_with("1 3 100", "1 2 100"), "no reference bus"));
  CHECK(contains(error_with("1 0 0 5 0 0 200", "1 0 0 9 0 0 200"), "does not fit"));
  CHECK(contains(error_with("800 0;", "800 900;"), "Pmin 900"));
}

TEST_CASE("virtual traders close the price gap and leave the total surplus alone") {
  const StudyOutput output = settle("virtual-traders.yaml", {"days=3", "intervals_per_hour=2", "start=2024-02-28"});
  const Json& change = output.json.at("changes").at("without-virtuals");
  CHECK(number(change.at("areas").at("system").at("abs_price_deviation_usd_per_mwh")) > 0);
  CHECK(number(change.at("abs_demand_deviation_mw")) > 0);
  CHECK(std::abs(number(change.at("total_surplus_usd"))) < 0.01);
  const report::Table& trades = output.files.at(0);
  CHECK(trades.rows.size() == 3 * 24 * 6);
  CHECK(std::get<std::string>(trades.rows.back()[0]) == "2024-03-01");
}

TEST_CASE("a looser criterion raises the surplus, and favours exporters and importing buyers") {
  const StudyOutput output = settle("security-criteria.yaml", {"days=1", "intervals_per_hour=2"});
  const Json& change = output.json.at("changes").at("other-security");
  CHECK(number(change.at("total_surplus_usd")) > 0);
  for (const char* name : {"gen-1", "load-3"}) CHECK(number(change.at("participants").at(name).at("surplus_usd")) > 0);
  for (const char* name : {"gen-3", "load-1"}) CHECK(number(change.at("participants").at(name).at("surplus_usd")) < 0);
}

TEST_CASE("a study refuses bad keys and shows shed demand") {
  const auto error_with = [](const std::string& set) {
    return input_error_of([&] { settle("virtual-traders.yaml", {set}); });
  };
  CHECK(contains(error_with("start=2023-02-29"), "not a date"));
  CHECK(contains(error_with("virtuals.0.bus=4"), "is taken"));
  CHECK(contains(error_with("demand.shape=[1, 2]"), "24 for each day"));
  CHECK(contains(error_with("dayz=2"), "days"));
  const StudyOutput output = settle("security-criteria.yaml", {"days=1", "intervals_per_hour=1", "demand.shape=3"});
  CHECK(output.json.at("status").get<std::string>() == "demand-shed");
}

}  // namespace
}  // namespace feedermarket
