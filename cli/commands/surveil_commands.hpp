#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "cli/commands/commands.hpp"

namespace feedermarket::cli {

/// Adds `surveil` and its commands. Parsing sets `action` to the one chosen.
void add_surveil(CLI::App& app, std::function<ExitStatus()>& action);

}  // namespace feedermarket::cli
