#include "agents/runtime/agent_process.hpp"

int main(int argc, char** argv) { return feedermarket::wire::run_agent_process({argv + 1, argv + argc}, {}); }
