#include "cli/commands/program.hpp"

int main(int argc, char** argv) { return feedermarket::cli::run_program(argc, argv); }
