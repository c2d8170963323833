// What a scheduler, a shell, a disk or another person's agent can do to a run.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "agents/runtime/agent_process.hpp"
#include "coordinator/launch/children.hpp"
#include "coordinator/simulation/solvers.hpp"
#include "tests/program.hpp"
#include "tests/runs.hpp"

namespace feedermarket::testing {
namespace {

std::vector<std::string> small_run(std::vector<std::string> options = {}) {
  options.insert(options.begin(), {"run", scenario_path("small"), "--out", "out"});
  return options;
}

void await_rows(const Program& program) {
  REQUIRE(eventually([&] { return contains(file_bytes(program.folder() / "out/pcc.csv"), "\n120"); }));
}

TEST_CASE("a run that is suspended as a whole goes on, whoever stops and wakes first") {
  Program program(small_run({"--set", "duration=12h", "--set", "impact.twin=false"}));
  await_rows(program);
  std::vector<pid_t> all{program.pid()};
  for (const auto& agent : program.agents()) all.push_back(agent.second);
  for (int turn = 0; turn < 2; ++turn) {
    for (const pid_t pid : all) kill(pid, SIGSTOP);
    for (const pid_t pid : all)
      REQUIRE(eventually([&] { return contains(file_bytes(fmt::format("/proc/{}/stat", pid)), ") T"); }));
    for (const pid_t pid : all) kill(pid, SIGCONT);
    std::reverse(all.begin(), all.end());
  }
  REQUIRE(program.wait() == 0);
  CHECK(differing_tables(program.folder() / "out", Run("small", {"duration=12h", "impact.twin=false"}).folder()) == "");
}

TEST_CASE("a run with no agent left has failed") {
  Program program(small_run({"--set", "duration=30d", "--set", "impact.twin=false"}));
  await_rows(program);
  for (const auto& agent : program.agents()) kill(agent.second, SIGKILL);
  CHECK(program.wait() == 1);
  CHECK(contains(program.err(), "no agent is left"));
}

TEST_CASE("a closed pipe or closed streams change no result") {
  const Run plain("small");
  for (const char* setup : {R"(exec 3> >(true) && wait $! && cd "$1" && shift && exec "$@" >&3 2>&3)",
                            R"(cd "$1" && shift && exec "$@" <&- >&- 2>&-)"}) {
    Program program(small_run(), setup);
    CHECK(program.wait() == 0);
    CHECK(differing_tables(program.folder() / "out", plain.folder()) == "");
  }
}

TEST_CASE("on a full disk the summary has the cause") {
  Program program(small_run({"--set", "duration=30d", "--mode", "in-process"}), R"(cd "$1" && shift && mkdir out &&
    exec unshare --map-root-user --mount bash -c \
      'mount -t tmpfs -o size=256k none out && touch mounted && "$@"; cp out/summary.json .' bash "$@" 2>stderr >&2)");
  program.wait();
  if (!std::filesystem::exists(program.folder() / "mounted")) {
    MESSAGE("skipped: no small disk can be mounted here");
    return;
  }
  CHECK(contains(program.err(), "No space left"));
  const auto summary = nlohmann::json::parse(file_bytes(program.folder() / "summary.json"));
  CHECK(summary["status"] == "failed");
  CHECK(contains(summary.dump(), "No space left"));
}

TEST_CASE("a central solve that outlasts the stall wait is no stall") {
  Program run(
      small_run({"--stall-wait", "3", "--set", "primary.solver=central", "--external", "pmo", "--join-file", "join"}));
  REQUIRE(eventually([&] { return std::filesystem::exists(run.folder() / "join"); }));
  Solvers solvers = all_solvers();
  solvers.central = [solve = solvers.central, first = true](const primary::Problem& problem) mutable {
    if (std::exchange(first, false)) std::this_thread::sleep_for(std::chrono::seconds(7));  // the long solve itself
    return solve(problem);
  };
  CHECK(wire::run_agent_process({"--join", run.folder() / "join", "--name", "pmo"}, solvers) == 0);
  CHECK(run.wait() == 0);
  CHECK(contains(file_bytes(run.folder() / "out/summary.json"), R"("status": "ok")"));
}

bool lacks_python() {
  return !std::filesystem::exists("/usr/lib/python3/dist-packages/zmq") ||
         !std::filesystem::exists("/usr/lib/python3/dist-packages/msgpack");
}

/// What a run says, and its timing.json, when it fails over the example SMA with one piece of its text replaced.
std::string failure_over_sma(const std::string& piece, const std::string& instead,
                             std::vector<std::string> options = {}) {
  options.insert(options.end(), {"--external", "sma-4-2", "--join-file", "join"});
  Program run(small_run(options));
  std::string script = file_bytes(source_path("tests/release-0.1/own_sma.py"));
  script.replace(script.find(piece), piece.size(), instead);
  const TempDir folder;
  Children agent;
  agent.start(0, {"/usr/bin/python3", folder.write("sma.py", script), run.folder() / "join", "sma-4-2"});
  CHECK(run.wait() == 1);
  return run.err() + file_bytes(run.folder() / "out/timing.json");
}

TEST_CASE("an external agent's faulty report is refused by name" * doctest::skip(lacks_python())) {
  const std::string report = "return [self.id, now_s, records,";
  CHECK(contains(failure_over_sma(report, "return [4000, now_s, records,"), "the report of sma-4-2 is for agent 4000"));
  CHECK(contains(failure_over_sma(report, "return [self.id, 1000 * now_s, records,"),
                 "the report of sma-4-2 has the clock"));
  CHECK(contains(failure_over_sma(report, "return [self.id, now_s, [],"), "sma-4-2 on Act lacks the Injection"));
}

TEST_CASE("a stall names the agent that holds the run up, and counts dropped frames" * doctest::skip(lacks_python())) {
  const std::string said = failure_over_sma("self.order = fields", "self.control.send(b'junk')", {"--stall-wait", "3"});
  CHECK(contains(said, "nothing has moved for 3 s, waiting for sma-4-2"));
  CHECK(contains(said, "\"dropped_frames\": 1"));
}

TEST_CASE("a scenario beyond protocol 1 refuses such an agent by name" * doctest::skip(lacks_python())) {
  CHECK(contains(failure_over_sma("", "", {"--set", "network={loss: 0.1, burst_ms: 100}"}),
                 "sma-4-2 speaks wire protocol 1, which cannot say this scenario's network.burst_ms"));
}

}  // namespace
}  // namespace feedermarket::testing
