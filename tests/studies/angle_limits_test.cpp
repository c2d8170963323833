#include <doctest/doctest.h>

#include <numbers>
#include "studies/wholesale/adequacy.hpp"
#include "studies/wholesale/clear.hpp"
#include "studies/wholesale/misreport.hpp"
#include "studies/wholesale/settle.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket::testing::angle_limits {
namespace {

using doctest::Approx;

/// The case's one line has a reactance of 0.1 pu on 100 MVA.
constexpr double kMwPerDegree = 1000 * std::numbers::pi / 180;

/// The two-bus case, with further statements.
std::filesystem::path write_case(const TempDir& folder, const std::string& more = "") {
  return folder.write("case.m", file_bytes(source_path("tests/cases/matpower/angle-limit.m")) + "\n" + more);
}

bool tells_of_angles(const StudyOutput& output) {
  return contains(Json(output.report.warnings).dump(), "an angle limit is broken: branch 1-2 (case.m:6)");
}

TEST_CASE("a broken angle limit gets a note that names the line, and an option enforces it") {
  const TempDir folder;
  const StudyOutput free = clear_wholesale_case(write_case(folder));
  CHECK(free.json["objective"] == 2000);
  CHECK(free.json["warnings"] == Json{"an angle limit is broken: branch 1-2 (case.m:6) reaches 11.46 degrees against a "
                                      "limit of 5; angle limits are enforced only with --angle-limits"});
  const Json kept = clear_wholesale_case(write_case(folder), {.angle_limits = true}).json;
  CHECK(kept["objective"].get<double>() == Approx(6509.34));
  CHECK(kept["warnings"].empty());
  CHECK(kept["buses"][1]["lmp"] == 50);
  CHECK(kept["binding"][0]["kind"] == "angle");
  CHECK(kept["binding"][0]["limit_mw"].get<double>() == Approx(5 * kMwPerDegree));
}

TEST_CASE("angle limits follow MATPOWER's signs, phase shifts and ways to say none") {
  const TempDir folder;
  const std::vector<std::pair<std::string, double>> flows_mw{
      {"mpc.branch(1, 12:13) = [-1 3];", 3 * kMwPerDegree},
      {"mpc.branch(1, 12:13) = [-1 3]; mpc.branch(1, 1:2) = [2 1];", -kMwPerDegree},
      {"mpc.branch(1, 12:13) = [-1 3]; mpc.branch(1, 4) = -0.1;", kMwPerDegree},
      {"mpc.branch(1, 12:13) = [-360 4];", 4 * kMwPerDegree},
      {"mpc.branch(1, 10) = 2;", 3 * kMwPerDegree},
      {"mpc.branch(1, 6) = 50;", 50},
      {"mpc.branch(1, 12:13) = [0 0];", 200},
      {"mpc.branch(1, 12:13) = [-360 360];", 200}};
  for (const auto& [statements, right_mw] : flows_mw) {
    const std::string more = statements;
    CAPTURE(more);
    const Json kept = clear_wholesale_case(write_case(folder, more), {.angle_limits = true}).json;
    CHECK(kept["branches"][0]["flow_mw"].get<double>() == Approx(right_mw));
    CHECK(kept["warnings"].empty());
    const bool angle_binds = right_mw != 200 && right_mw != 50;
    CHECK(clear_wholesale_case(write_case(folder, more)).json["warnings"].size() == (angle_binds ? 1 : 0));
  }
  const Json short_of_supply =
      clear_wholesale_case(write_case(folder, "mpc.gen(2, 9) = 10;"), {.angle_limits = true}).json;
  CHECK(contains(short_of_supply["reason"].get<std::string>(), "87.2665 MW on 1-2 (its angle limit)"));
  const auto contradictory = write_case(folder, "mpc.branch(1, 12:13) = [4 5]; mpc.branch(1, 6) = 50;");
  CHECK(contains(input_error_of([&] { clear_wholesale_case(contradictory, {.angle_limits = true}); }),
                 "case.m:6: no flow meets both"));
}

TEST_CASE("every study notes a broken angle limit, and enforces it on request") {
  const TempDir folder;
  write_case(folder);
  const auto run = [&](Study study, const std::string& keys) {
    return study(Settings::load(folder.write("study.yaml", "case: case.m\n" + keys)));
  };
  const std::string honest_data = "false_data: [{kind: bid, target: gen-2, change: 0.1}]\n";
  for (const auto& [study, keys] : std::vector<std::pair<Study, std::string>>{
           {settle_study, "days: 1\n"}, {adequacy_study, honest_data}, {misreport_study, ""}}) {
    CHECK(tells_of_angles(run(study, keys)));
    const StudyOutput kept = run(study, keys + "angle_limits: true\n");
    CHECK(kept.succeeded);
    CHECK_FALSE(tells_of_angles(kept));
  }
  write_case(folder, "mpc.branch(1, 10) = 2;");
  CHECK_FALSE(tells_of_angles(run(settle_study, "days: 1\nangle_limits: true\n")));
  CHECK(contains(input_error_of([&] { run(adequacy_study, "angle_limits: true\n"); }), "differs by direction"));
}

}  // namespace
}  // namespace feedermarket::testing::angle_limits
