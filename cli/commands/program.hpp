#pragma once

namespace feedermarket::cli {

/// The whole program. Returns its exit status.
int run_program(int argc, char** argv);

}  // namespace feedermarket::cli
