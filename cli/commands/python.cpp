#include <fmt/format.h>
#include <unistd.h>
#include <cstring>
#include <fstream>
#include "cli/commands/commands.hpp"
#include "coordinator/launch/children.hpp"

namespace feedermarket::cli {

void hand_over_to_python() {
  const std::filesystem::path folder = own_program().parent_path();
  const char* chosen = std::getenv("FEEDERMARKET_PYTHON");
  std::vector<std::string> command{chosen != nullptr ? chosen : "python3"};
  // In a build, within a wheel, and under a prefix.
  for (const char* package : {"python/feedermarket", "..", "../lib/python3/dist-packages/feedermarket"}) {
    if (const auto script = folder / package / "_start.py"; command.size() == 1 && is_regular_file(script))
      command.push_back(script.string());
  }
  if (command.size() == 1)
    throw RunError("the Python package is not beside this program; scripts/test builds it, and pip installs it");
  std::ifstream arguments("/proc/self/cmdline");
  std::string word;
  for (std::getline(arguments, word, '\0'); std::getline(arguments, word, '\0');) command.push_back(word);
  std::vector<char*> pointers(command.size() + 1);
  std::transform(command.begin(), command.end(), pointers.begin(), [](std::string& text) { return text.data(); });
  execvp(pointers[0], pointers.data());
  throw RunError(fmt::format("cannot start {}: {}; set FEEDERMARKET_PYTHON to your interpreter", command[0],
                             std::strerror(errno)));
}

}  // namespace feedermarket::cli
