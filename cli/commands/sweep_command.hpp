#pragma once

#include <string>
#include <vector>

#include "cli/commands/commands.hpp"

namespace feedermarket::cli {

struct SweepArguments {
  ScenarioArguments scenario;
  std::vector<std::string> vary;
  std::string out;
  int seeds = 1;
  int jobs = 0;  ///< 0 for one per core
  std::string run_deadline = "6h";
  bool overwrite = false;
  bool keep_all = false;
  bool quiet = false;
};

ExitStatus run_sweep(const SweepArguments& arguments);

}  // namespace feedermarket::cli
