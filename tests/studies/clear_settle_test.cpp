#include <doctest/doctest.h>

#include "studies/wholesale/case_file.hpp"
#include "studies/wholesale/clear.hpp"
#include "studies/wholesale/settle.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;
using doctest::Approx;

double number(const Json& json) { return json.get<double>(); }

StudyOutput settle(const std::string& name, const std::vector<std::string>& overrides) {
  return settle_study(Settings::load(source_path("scenarios/wholesale/" + name), overrides));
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
