#include <doctest/doctest.h>

#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

TEST_CASE("one file and one line add a mitigation rule") {
  const Run run("small", {"mitigation.rule=emergency-price"});
  const std::vector<Row> pcc = run.table("pcc.csv");
  CHECK(at_time(pcc, 600)["adder_usd_per_mwh"] == 60);
  CHECK(at_time(pcc, 600)["import_kw"] < at_time(pcc, 300)["import_kw"]);
  CHECK(run.summary.incidents.at(0).restored());
  CHECK(pcc.back()["adder_usd_per_mwh"] == 0);
  CHECK(contains(input_error_of([] { shipped("small", {"mitigation.rule=emergency"}); }), "emergency-price"));
}

TEST_CASE("the page shows the example as it is") {
  const std::string example = file_bytes(source_path("examples/emergency_price.cpp"));
  CHECK(contains(file_bytes(source_path("docs/development/extending.md")), example.substr(example.find("#include"))));
}

}  // namespace
}  // namespace feedermarket::testing
