#pragma once

#include <doctest/doctest.h>

#include <fstream>

#include "agents/wire/protocol.hpp"
#include "tests/program.hpp"
#include "tests/runs.hpp"

// Checks of the files that an earlier release wrote.
namespace feedermarket::testing {

/// The page that `report` makes of a copy of this folder.
inline std::string report_of_copy(const std::filesystem::path& folder) {
  const TempDir copy;
  std::filesystem::copy(folder, copy.path(), std::filesystem::copy_options::recursive);
  Program report({"report", copy.path()});
  CHECK(report.wait() == 0);
  CHECK(report.err() == "");
  return file_bytes(copy / "report.html");
}

/// The model must give the shipped trades the labels in the CSV file of the same name.
inline void check_labels_are_kept(std::filesystem::path model) {
  Program detect({"surveil", "detect", source_path("scenarios/surveillance/synthetic-trades.csv"), "--model", model});
  REQUIRE(detect.wait() == 0);
  const std::vector<Row> then = read_table(model.replace_extension(".csv"));
  const std::vector<Row> now = read_table(detect.folder() / "stdout");
  REQUIRE(now.size() == then.size());
  for (std::size_t row = 0; row < then.size(); ++row) CHECK(now[row].text("label") == then[row].text("label"));
}

/// Each line of the file is a frame of run 77 in hexadecimal. It must be read, and written again to the same bytes.
inline void check_frames_survive(const std::filesystem::path& file, std::uint32_t version) {
  std::ifstream lines(file);
  int frames = 0;
  for (std::string hex; lines >> hex; ++frames) {
    std::string bytes, again;
    for (std::size_t k = 0; k < hex.size(); k += 2)
      bytes += static_cast<char>(std::stoi(hex.substr(k, 2), nullptr, 16));
    const std::optional<wire::Frame> frame = wire::decode(wire::RunId{77}, bytes);
    REQUIRE(frame);
    wire::encode_as(version, wire::RunId{77}, frame.value_or(wire::Ready{}), again);
    CHECK(again == bytes);
  }
  CHECK(frames > 50);
}

}  // namespace feedermarket::testing
