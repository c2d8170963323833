#pragma once

namespace feedermarket {

/// From now on Ctrl-C, SIGTERM and SIGHUP ask the work to stop, in place of ending the program, and a closed pipe
/// does not end it either.
void catch_interrupts();
/// Throws RunError once one of them has come.
void stop_if_interrupted();

}  // namespace feedermarket
