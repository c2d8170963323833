#include "cli/commands/commands.hpp"

int main(int argc, char** argv) { return feedermarket::cli::run_program(argc, argv); }
