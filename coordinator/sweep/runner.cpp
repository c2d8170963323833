#include "coordinator/sweep/runner.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <deque>
#include <thread>

#include "coordinator/launch/children.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "support/console.hpp"
#include "support/interrupt.hpp"
#include "support/stopwatch.hpp"

namespace feedermarket::sweep {
namespace {

constexpr std::chrono::milliseconds kPollPeriod{5};

/// Those this process may use, which under a batch scheduler are fewer than the machine has.
std::size_t cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return static_cast<std::size_t>(CPU_COUNT(&allowed));
  return std::max(1U, std::thread::hardware_concurrency());
}

class Runner {
 public:
  Runner(Plan& plan, const Folder& folder, const RunnerOptions& options)
      : plan_(plan), folder_(folder), options_(options), outcomes_(plan.runs()) {}

  std::vector<Outcome> complete() {
    std::deque<std::size_t> waiting;
    for (std::size_t run = 0; run < plan_.runs(); ++run) {
      if (auto outcome = folder_.finished(run, options_.keep)) {
        outcomes_[run] = std::move(*outcome);
        ++done_;
      } else {
        waiting.push_back(run);
      }
    }
    const std::size_t jobs = options_.jobs > 0 ? options_.jobs : cores();
    if (!options_.quiet) {
      tell(fmt::format("Runs: {}, of which {} finished earlier; up to {} at a time\n", plan_.runs(), done_, jobs));
    }
    while (done_ < plan_.runs()) {
      stop_if_asked();
      for (; !waiting.empty() && started_.size() < jobs; waiting.pop_front()) start(waiting.front());
      std::this_thread::sleep_for(kPollPeriod);
      for (const Children::Loss& loss : children_.losses()) finish(loss.key, judge(loss));
      end_overdue();
    }
    return std::move(outcomes_);
  }

 private:
  void stop_if_asked() const {
    try {
      stop_if_interrupted();
    } catch (const RunError&) {
      throw RunError(fmt::format("interrupted after {} of {} runs; the same command without --overwrite resumes", done_,
                                 plan_.runs()));
    }
  }

  void start(std::size_t run) {
    std::filesystem::remove_all(folder_.of_run(run));
    std::vector<std::string> command{plan_.program().string(),
                                     "run",
                                     std::filesystem::absolute(plan_.scenario()).string(),
                                     "--mode",
                                     "in-process",
                                     "--quiet",
                                     "--no-report",
                                     "--parent",
                                     std::to_string(getpid()),
                                     "--out",
                                     std::filesystem::absolute(folder_.of_run(run)).string()};
    for (const std::string& assignment : plan_.overrides_of(run)) command.insert(command.end(), {"--set", assignment});
    if (plan_.allows_code()) command.emplace_back("--allow-code");
    children_.start(run, std::move(command));
    started_.try_emplace(run);
  }

  /// Ipopt can end a process with status 0, so the summary and the exit status must both say that the run is whole.
  Outcome judge(const Children::Loss& loss) const {
    Outcome outcome = read_outcome(folder_.of_run(loss.key));
    if (loss.clean && !outcome.failed()) return outcome;
    if (outcome.failed() && !outcome.detail.empty())
      return {.detail = fmt::format("{} (it {})", outcome.detail, loss.how)};
    try {
      // The plan tried each point with the first seed only, and another may draw a population that lacks a target.
      read_scenario(plan_.scenario(), plan_.overrides_of(loss.key));
    } catch (const InputError& error) {
      return {.detail = error.what()};
    }
    return {.detail = "the run " + loss.how};
  }

  void end_overdue() {
    std::vector<std::size_t> overdue;
    for (const auto& [run, stopwatch] : started_) {
      if (stopwatch.seconds() > options_.run_deadline_s) overdue.push_back(run);
    }
    for (const std::size_t run : overdue) {
      children_.kill(run);
      finish(run, {.detail = fmt::format("the run passed its --run-deadline of {:g} s", options_.run_deadline_s)});
    }
  }

  void finish(std::size_t run, Outcome outcome) {
    plan_.require_unchanged();
    folder_.close_run(run, outcome, options_.keep);
    started_.erase(run);
    ++done_;
    if (!options_.quiet || outcome.failed()) {
      tell(fmt::format("[{}/{}] {} seed={}: {}{}\n", done_, plan_.runs(), plan_.label(plan_.point_of(run)),
                       plan_.seed_of(run), outcome.status, outcome.failed() ? ": " + outcome.detail : ""));
    }
    outcomes_[run] = std::move(outcome);
  }

  Plan& plan_;
  const Folder& folder_;
  RunnerOptions options_;
  std::vector<Outcome> outcomes_;
  std::size_t done_ = 0;
  std::map<std::size_t, Stopwatch> started_;
  Children children_;
};

}  // namespace

std::vector<Outcome> complete_runs(Plan& plan, const Folder& folder, const RunnerOptions& options) {
  // Where the caller's shell ignores SIGCHLD, ended children would vanish without a status.
  std::signal(SIGCHLD, SIG_DFL);
  return Runner(plan, folder, options).complete();
}

void die_with(pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) throw RunError("the sweep that started this run has ended");
}

}  // namespace feedermarket::sweep
