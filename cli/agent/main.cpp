#include <cstdlib>

#include "agents/runtime/agent_process.hpp"

// The libraries' exit handlers have nothing to save, and would be paged in by every process.
int main(int argc, char** argv) { std::_Exit(feedermarket::wire::run_agent_process({argv + 1, argv + argc}, {})); }
