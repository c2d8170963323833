#include <doctest/doctest.h>

#include <array>

#include "studies/wholesale/misreport.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;

Json lying_study(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return misreport_study(Settings::load(source_path("scenarios/wholesale/lying-" + name + ".yaml"), overrides)).json;
}

using Four = std::array<double, 4>;

void check_accounts(const Json& json, const std::string& report, const std::string& payoff, const std::string& key,
                    const Four& expected) {
  INFO(report, " ", payoff, " ", key);
  std::size_t unit = 0;
  for (const Json& row : json.at("accounts")) {
    if (row.at("report") != report || row.at("payoff") != payoff) continue;
    CHECK(std::abs(row.at(key).get<double>() - expected.at(unit++)) < 0.001);
  }
  CHECK(unit == 4);
}

TEST_CASE("Example 1's dispatches, costs, incomes and profits are the paper's") {
  struct Printed {
    std::string report;
    Four mw, reported, cost, income_1, income_2, profit_1, profit_2;
  };
  // clang-format off
  const std::vector<Printed> cases{
      {"honest", {3.0006, 0, 1.9994}, {1.05, 0, 1.0398}, {1.05, 0, 1.0398},
       {2.1004, 0, 1.3996}, {1.7851, 0, 1.7676}, {1.0504, 0, 0.3598}, {0.7350, 0, 0.7278}},
      {"case 2", {3.0006, 0, 1.9994}, {1.1511, 0, 1.0398}, {1.05, 0, 1.0398},
       {2.1004, 0, 1.3996}, {1.9569, 0, 1.7676}, {1.0504, 0, 0.3598}, {0.9069, 0, 0.7278}},
      {"case 3", {0, 3.4885, 1.5115}, {0, 1.3459, 0.8450}, {0, 1.3459, 0.8450},
       {0, 2.4420, 1.0580}, {0, 2.2880, 1.4366}, {0, 1.0961, 0.2130}, {0, 0.9421, 0.5915}},
      {"case 4", {0, 3.4885, 1.5115}, {0, 1.2063, 0.8450}, {0, 1.3459, 0.8450},
       {0, 2.4420, 1.0580}, {0, 2.0508, 1.4366}, {0, 1.0961, 0.2130}, {0, 0.7049, 0.5915}}};
  // clang-format on
  const Json json = lying_study("example-1");
  for (const Printed& printed : cases) {
    check_accounts(json, printed.report, "unitary-price", "p_mw", printed.mw);
    check_accounts(json, printed.report, "unitary-price", "reported_cost_usd_per_h", printed.reported);
    check_accounts(json, printed.report, "unitary-price", "true_cost_usd_per_h", printed.cost);
    check_accounts(json, printed.report, "unitary-price", "income_usd_per_h", printed.income_1);
    check_accounts(json, printed.report, "unitary-price", "profit_usd_per_h", printed.profit_1);
    check_accounts(json, printed.report, "proportional-profit", "income_usd_per_h", printed.income_2);
    check_accounts(json, printed.report, "proportional-profit", "profit_usd_per_h", printed.profit_2);
  }
}

TEST_CASE("the randomised study repeats by its seed, and a unitary price fixes the social cost") {
  std::vector<std::string> overrides{"randomise.trials=8", "annealing.steps=100"};
  const Json json = lying_study("seven-nodes", overrides);
  CHECK(json.dump() == lying_study("seven-nodes", overrides).dump());
  overrides.emplace_back("seed=2");
  CHECK(json.at("trials").dump() != lying_study("seven-nodes", overrides).at("trials").dump());
  REQUIRE(json.at("randomised").size() == 15);
  const Json &unitary = json["randomised"][0], &proportional = json["randomised"][5];
  CHECK(unitary.at("social_cost_rose_percent").get<double>() == 0);
  CHECK(unitary.at("social_cost_fell_percent").get<double>() == 0);
  CHECK(proportional.at("social_cost_rose_percent").get<double>() > 0);
}

TEST_CASE("a misreporting study names its bad input, and fails on an infeasible market") {
  const auto refuses = [](const char* name, const char* change, const char* cause) {
    const std::string message = input_error_of([&] { lying_study(name, {change}); });
    CHECK_MESSAGE(contains(message, cause), message);
  };
  refuses("example-1", "payoffs=lmp", "needs a network");
  refuses("example-1", "randomise.trials=5", "needs a network");
  refuses("example-1", "dispatches.0.gen-1=2", "serves");
  refuses("example-1", "liars=gen-1+gen-1", "twice");
  refuses("example-1", "liars=gen-9", "unknown generator");
  refuses("seven-nodes", "payoffs=unitary-prize", "unitary-price");
  refuses("seven-nodes", "randomise.m=0.05", "not concave");
  refuses("seven-nodes", "randomise.susceptance=1", "smaller spread");
  refuses("seven-nodes", "annealing.steps=1000000", "cost evaluations");

  const TempDir folder;
  std::string text = file_bytes(source_path("scenarios/wholesale/lying-7.m"));
  text.replace(text.find("\n5 1 3 "), 7, "\n5 1 9 ");
  const Json json = lying_study("seven-nodes", {"case=" + folder.write("heavy.m", text).string()});
  CHECK(json.at("status").get<std::string>() == "infeasible");
}

}  // namespace
}  // namespace feedermarket
