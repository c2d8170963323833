#include <malloc.h>
#include <sched.h>

#include <cstdlib>

#include "agents/runtime/agent_process.hpp"

int main(int argc, char** argv) {
  // Hundreds of these share each core. ZeroMQ's threads need no heap of their own, and if they do not interrupt the
  // agent at each message, they pass on all of its answers in one go. Neither setting is needed, so either may fail.
  mallopt(M_ARENA_MAX, 1);
  const sched_param no_priority{};
  if (sched_getscheduler(0) == SCHED_OTHER) sched_setscheduler(0, SCHED_BATCH, &no_priority);
  // The libraries' exit handlers have nothing to save, and would be paged in by every process.
  std::_Exit(feedermarket::wire::run_agent_process({argv + 1, argv + argc}, {}));
}
