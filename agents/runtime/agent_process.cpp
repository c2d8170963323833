#include "agents/runtime/agent_process.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <map>

#include "agents/runtime/endpoint.hpp"
#include "agents/runtime/fork_server.hpp"
#include "agents/wire/join_file.hpp"
#include "support/error.hpp"

namespace feedermarket::wire {
namespace {

using namespace std::chrono_literals;

/// No parent ends an agent that was started by hand, so it watches the coordinator itself.
void serve_by_hand(const std::string& join_file, const std::string& name, const Solvers& solvers) {
  const Invitation invitation = read_join_file(join_file);
  if (std::find(invitation.names.begin(), invitation.names.end(), name) == invitation.names.end()) {
    throw InputError(fmt::format("{}: the run waits only for {}", join_file, fmt::join(invitation.names, ", ")));
  }
  Sockets sockets(invitation.secrets, address_towards(invitation.coordinator));
  Lifeline lifeline(sockets, invitation.coordinator);
  const std::jthread watcher([&](const std::stop_token& stop) {
    constexpr int kLooksOfGrace = 10;  // a Shutdown may have come just before the connection closed
    for (int looks = 0; looks < kLooksOfGrace; looks += lifeline.broken() ? 1 : 0) {
      std::this_thread::sleep_for(100ms);
      if (stop.stop_requested()) return;
    }
    fmt::print(stderr, "{}: the coordinator is gone, or did not admit this agent\n", name);
    std::_Exit(1);
  });
  Endpoint(sockets, invitation.coordinator, solvers).serve(name);
}

}  // namespace

int run_agent_process(const std::vector<std::string>& arguments, const Solvers& solvers) {
  std::map<std::string, std::string> options;
  for (std::size_t k = 0; k + 1 < arguments.size(); k += 2) options[arguments[k]] = arguments[k + 1];
  std::optional<ForkRequest> forked;
  if (options.contains(kForkServerOption)) {
    // A process's first context reads system files, which is then done for all copies. Without a socket it has no
    // thread, and nothing that needs closing.
    zmq_ctx_new();
    forked = serve_fork_requests(arguments);
    if (!forked) return 0;
    options["--name"] = forked->name;
  }
  const std::optional<Secrets> secrets = Secrets::from_environment();
  const bool by_hand = options.contains("--join") && arguments.size() == 4;
  if (!options.contains("--name") || !(by_hand || (secrets && options.contains("--coordinator")))) {
    fmt::print(stderr,
               "This program is one agent of a run, and is started by 'feedermarket run'.\n"
               "To start one by hand for 'run --external NAME --join-file PATH':\n"
               "  feedermarket-agent --join PATH --name NAME\n");
    return 2;
  }
  try {
    if (options.contains("--parent")) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      if (std::to_string(getppid()) != options["--parent"]) return 1;  // it died before the line above
    }
    if (by_hand) {
      serve_by_hand(options["--join"], options["--name"], solvers);
    } else if (secrets) {
      Sockets sockets(*secrets, address_towards(options["--coordinator"]));
      Endpoint endpoint(sockets, options["--coordinator"], solvers, forked ? forked->socket_pair() : std::nullopt);
      endpoint.serve(options["--name"]);
      if (forked) std::_Exit(0);  // the system closes sockets faster than ZeroMQ's threads do
    }
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", options["--name"], error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace feedermarket::wire
