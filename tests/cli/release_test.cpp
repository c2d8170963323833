#include <doctest/doctest.h>

#include <fstream>

#include "agents/wire/protocol.hpp"
#include "tests/program.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

namespace fs = std::filesystem;

fs::path stored(const std::string& name) { return source_path("tests/release-0.1/" + name); }

std::string report_of_stored(const std::string& name) {
  const TempDir copy;
  fs::copy(stored(name), copy.path(), fs::copy_options::recursive);
  Program report({"report", copy.path()});
  CHECK(report.wait() == 0);
  CHECK(report.err() == "");
  return file_bytes(copy / "report.html");
}

TEST_CASE("a run folder and a sweep of release 0.1 open whole") {
  const std::string run = report_of_stored("run");
  for (const char* part : {R"("mitigation-round")", R"("name":"sma-9-1")", R"("thinned":[])"})
    CHECK_MESSAGE(contains(run, part), part);
  CHECK(contains(report_of_stored("sweep"), R"("categories":["closed-loop","off"])"));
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
    Program detect({"surveil", "detect", source_path("scenarios/surveillance/synthetic-trades.csv"), "--model",
                    stored("models/" + method + ".json")});
    REQUIRE(detect.wait() == 0);
    const std::vector<Row> then = read_table(stored("models/" + method + ".csv"));
    const std::vector<Row> now = read_table(detect.folder() / "stdout");
    REQUIRE(now.size() == then.size());
    for (std::size_t row = 0; row < then.size(); ++row) CHECK(now[row].text("label") == then[row].text("label"));
  }
}

TEST_CASE("frames of release 0.1 are read, and written again to the same bytes") {
  std::ifstream lines(stored("frames.hex"));
  int frames = 0;
  for (std::string hex; lines >> hex; ++frames) {
    std::string bytes, again;
    for (std::size_t k = 0; k < hex.size(); k += 2)
      bytes += static_cast<char>(std::stoi(hex.substr(k, 2), nullptr, 16));
    const std::optional<wire::Frame> frame = wire::decode(wire::RunId{77}, bytes);
    REQUIRE(frame);
    wire::encode_as(1, wire::RunId{77}, frame.value_or(wire::Ready{}), again);
    CHECK(again == bytes);
  }
  CHECK(frames > 50);
}

}  // namespace
}  // namespace feedermarket::testing
