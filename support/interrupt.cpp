#include "support/interrupt.hpp"

#include <atomic>
#include <csignal>

#include "support/console.hpp"
#include "support/error.hpp"

namespace feedermarket {
namespace {

std::atomic<bool> interrupted{false};

}  // namespace

void catch_interrupts() {
  std::signal(SIGPIPE, SIG_IGN);
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    // A run under nohup must survive its terminal.
    if (signal != SIGHUP || before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);
  }
}

void stop_if_interrupted() {
  Audience* host = Audience::current();
  if (interrupted || (host != nullptr && host->wants_stop())) throw RunError("interrupted");
}

}  // namespace feedermarket
