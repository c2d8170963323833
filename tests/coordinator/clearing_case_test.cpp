#include "coordinator/scenario/clearing_case.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "grid/power_flow/balanced.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;

constexpr const char* kLoadRow = "20,0,0,0,0,0,0,100,70,130,50,40,60,8,4\n";

struct CaseFiles {
  TempDir dir;
  std::string feeder = R"(mpc.baseMVA = 1;
mpc.bus = [10 3 0 0 0 0 1 1 0 11 1 1 1; 20 1 0.4 0.2 0 0 1 1 0 11 1 1.06 0.94; 30 1 0.2 0.1 0 0 1 1 0 11 1 1.1 0.9];
mpc.gen = [10 0 0 9 -9 1.02 1 1 9 0; 30 0.05 0 9 -9 1.01 1 1 9 0];
mpc.branch = [10 20 0.01 0.02 0 0 0 0 0 0 1; 20 30 0.01 0.02 0 0 0 0 0 0 1];
)";
  std::string settings = "feeder: grid.m\nbids: bids.csv\nlmp_p: -50\nlmp_q: 4\nloss_weight: 10\n";

  ClearingCase read(const std::string& more_settings, const std::string& rows = kLoadRow) const {
    dir.write("grid.m", feeder);
    dir.write("bids.csv",
              "bus,pg_min_kw,pg_max_kw,qg_min_kvar,qg_max_kvar,alpha_p,alpha_q,pl_base_kw,pl_min_kw,pl_max_kw,"
              "ql_base_kvar,ql_min_kvar,ql_max_kvar,beta_p,beta_q\n" +
                  rows);
    return read_clearing_case(dir.write("case.yaml", settings + more_settings));
  }
  void check_refused(const std::string& more_settings, const std::string& rows, std::string_view expected) const {
    const std::string error = input_error_of([&] { read(more_settings, rows); });
    CHECK_MESSAGE(contains(error, expected), error);
  }
};

TEST_CASE_FIXTURE(CaseFiles, "a bid row replaces its bus's load, and other buses stay fixed") {
  const ClearingCase clearing = read("");
  const primary::Problem& problem = clearing.problem;
  CHECK(clearing.bidders == std::vector<BusIndex>{1});
  CHECK(problem.terms.lmp == Price{-50, 4});
  CHECK(problem.terms.loss_weight == 10);
  CHECK(problem.feeder.bus(0).v_set_pu == 1.02);
  CHECK(problem.feeder.bus(1).v_min_pu == 0.94);
  CHECK(problem.bids[1].fixed == Power{});
  REQUIRE(problem.bids[1].blocks.size() == 1);
  const primary::Flex load = problem.bids[1].blocks[0].p;
  CHECK(std::vector{load.min, load.base, load.max, load.quadratic} == std::vector{-0.13, -0.1, -0.07, 8.0});
  CHECK(problem.bids[2].fixed.p_mw == doctest::Approx(-0.15));
  CHECK(problem.bids[2].blocks.empty());
}

TEST_CASE_FIXTURE(CaseFiles, "a generator bids from a base of zero, beside the file's own") {
  const primary::Bid bid = read("", "30.0,10,200,-50,50,6,3,100,70,130,50,40,60,8,4\n").problem.bids[2];
  REQUIRE(bid.blocks.size() == 2);
  CHECK(bid.fixed.p_mw == 0.05);
  CHECK(bid.blocks[0].p.max == 0.2);
  CHECK(bid.blocks[0].cost({0.2, -0.05}) == doctest::Approx(6 * 0.04 + 3 * 0.0025));
}

TEST_CASE_FIXTURE(CaseFiles, "the case's limits replace the feeder's") {
  const Feeder grid = read("v_slack: 1\nv_min: 0.97\nline_limits: [{from: 30, to: 20, kva: 330}]").problem.feeder;
  CHECK(grid.bus(0).v_set_pu == 1);
  CHECK(grid.bus(1).v_min_pu == 0.97);
  CHECK(grid.bus(1).v_max_pu == 1.06);
  CHECK(grid.bus(2).line.limit_mva == 0.33);
}

TEST_CASE_FIXTURE(CaseFiles, "a voltage-controlled bus becomes a generator that gives the same voltage") {
  feeder += "mpc.bus(3, 2) = 2;";
  const ClearingCase clearing = read("");
  CHECK(clearing.problem.feeder.bus(2).v_set_pu == 0);
  CHECK(solve_power_flow(clearing.problem.feeder).buses[2].v_pu == doctest::Approx(1.01).epsilon(1e-9));
  REQUIRE(clearing.notes.size() == 1);
  CHECK(contains(clearing.notes[0], "bus 30"));
}

TEST_CASE_FIXTURE(CaseFiles, "a faulty clearing case is refused by line") {
  check_refused("vmin: 0.9", kLoadRow, "case.yaml:6: unknown key 'vmin'; did you mean 'v_min'?");
  check_refused("v_min: 1.05\nv_max: 0.95", kLoadRow, "case.yaml:6: v_min: the minimum 1.05 is above the maximum");
  check_refused("line_limits:\n- {from: 10, to: 30, kva: 1}", kLoadRow, ":7: line_limits.0.to: no line joins");
  check_refused("line_limits:\n- {from: 10, to: 20, kva: 0}", kLoadRow, "out of range");
  check_refused("", std::string(kLoadRow) + kLoadRow, "bids.csv:3: bus: 20 already bids on line 2");
  check_refused("", std::string("2") + kLoadRow, "bids.csv:2: unknown bus '220'; did you mean '20'?");
  check_refused("", "20,0,0,0,0,0,0,100,130,70,50,40,60,8,4", "bids.csv:2: pl_min_kw: the minimum 130 is above");
  check_refused("", "20,0,0,0,0,0,0,NaN,70,130,50,40,60,8,4", "bids.csv:2: pl_base_kw: 'NaN'");
  check_refused("", "20,0,0,0,0,0,0,100,70,130,50,40,60,-8,4", "bids.csv:2: beta_p: a cost coefficient");
  feeder += "mpc.bus(3, 2) = 3; mpc.branch(2, 11) = 0;";
  check_refused("", kLoadRow, "case.yaml:1: feeder: a market needs one substation");
}

TEST_CASE("the reference clearing cases read" * doctest::skip(shared_is_absent())) {
  for (const auto& entry : std::filesystem::directory_iterator(shared_path("clearing"))) {
    const ClearingCase clearing = read_clearing_case(entry.path() / "case.yaml");
    const std::string bids = file_bytes(entry.path() / "bids.csv");
    CHECK(clearing.bidders.size() + 1 == std::count(bids.begin(), bids.end(), '\n'));
  }
}

}  // namespace
}  // namespace feedermarket
