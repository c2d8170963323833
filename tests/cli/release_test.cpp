#include <doctest/doctest.h>

#include "tests/cli/stored_files.hpp"

namespace feedermarket::testing {
namespace {

namespace fs = std::filesystem;

fs::path stored(const std::string& name) { return source_path("tests/release-0.1/" + name); }

TEST_CASE("a run folder and a sweep of release 0.1 open whole") {
  const std::string run = report_of_copy(stored("run"));
  for (const char* part : {R"("mitigation-round")", R"("name":"sma-9-1")", R"("thinned":[])"})
    CHECK_MESSAGE(contains(run, part), part);
  CHECK(contains(report_of_copy(stored("sweep")), R"("categories":["closed-loop","off"])"));
}

TEST_CASE("a resolved scenario of release 0.1 repeats its run cell for cell, given the old defaults") {
  const Run run(read_scenario(stored("run/scenario.resolved.yaml"),
                              {"feeder=" + stored("study/small.m").string(), "detection.method=threshold",
                               "mitigation.probe=0", "settlement.rebate=false", "network.transport=ideal",
                               "network.recovery=conducted", "defences.private_seeds=false"}));
  for (const auto& file : fs::directory_iterator(stored("run"))) {
    if (file.path().extension() != ".csv") continue;
    CAPTURE(file.path());
    const std::vector<Row> then = read_table(file.path()), now = run.table(file.path().filename().string());
    REQUIRE(now.size() == then.size());
    for (std::size_t row = 0; row < then.size(); ++row) {
      // That release gave the first return as the time to restore.
      for (const auto& cell : then[row].cells)
        CHECK(now[row].text(cell.first == "time_to_restore_s" ? "time_to_first_restore_s" : cell.first) == cell.second);
    }
  }
}

TEST_CASE("surveillance models of release 0.1 keep their labels") {
  for (const std::string method : {"after-day", "live", "published", "threshold"}) {
    CAPTURE(method);
    check_labels_are_kept(stored("models/" + method + ".json"));
  }
}

TEST_CASE("frames of release 0.1 are read, and written again to the same bytes") {
  check_frames_survive(stored("frames.hex"), 1);
}

}  // namespace
}  // namespace feedermarket::testing
