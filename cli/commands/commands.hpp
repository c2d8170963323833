#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coordinator/run.hpp"

namespace feedermarket::cli {

enum ExitStatus : int { kDone = 0, kFailed = 1, kBadInput = 2 };

struct ScenarioArguments {
  std::string file;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
};

struct ClearArguments {
  std::string file;
  Solver solver = Solver::kNstPac;
  Placement placement{Mode::kInProcess};
  primary::PacOptions pac;
  bool json = false;
};

ExitStatus run(const ScenarioArguments& arguments, const RunOptions& options);
ExitStatus check(const ScenarioArguments& arguments);
ExitStatus clear(const ClearArguments& arguments);
ExitStatus powerflow(const std::string& file, bool json, GridModel model = GridModel::kBalanced);

}  // namespace feedermarket::cli
