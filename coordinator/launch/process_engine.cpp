#include "coordinator/launch/process_engine.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "coordinator/launch/limits.hpp"
#include "coordinator/launch/validation.hpp"
#include "support/error.hpp"
#include "support/interrupt.hpp"

namespace feedermarket {
namespace {

using namespace std::chrono_literals;

/// Deadlines count ticks of silence, not clock time, so that a run suspended as a whole resumes unharmed.
constexpr auto kTick = 100ms;
constexpr int kPingTicks = 20;
constexpr int kFramesPerLook = 512;
constexpr std::size_t kLaunchesPerLook = 32;

}  // namespace

ProcessEngine::ProcessEngine(AgentRoster roster, std::unique_ptr<Launcher> launcher, std::vector<ProcessPlan> plans,
                             const Externals& externals, std::chrono::seconds stall_wait)
    : roster_(std::move(roster)),
      launcher_(std::move(launcher)),
      sockets_(launcher_->sockets()),
      // No launcher waits for an external agent's exit, so its Shutdown needs time to leave.
      switchboard_(sockets_, !externals.names.empty()),
      homes_(roster_.agents.size()),
      stall_wait_(stall_wait) {
  launcher_->prepare(plans);
  for (ProcessPlan& plan : plans) {
    for (const AgentId id : plan.agents) homes_[index(id)] = processes_.size();
    by_name_[plan.name] = processes_.size();
    if (std::count(externals.names.begin(), externals.names.end(), plan.name) > 0) externals_.insert(processes_.size());
    processes_.push_back({std::move(plan)});
  }
  for (std::size_t key = 0; key < processes_.size(); ++key) {
    stop_if_interrupted();
    if (!is_external(key)) start(key);
    // A launch of thousands takes a while, and must not keep a loss waiting.
    if (key % kLaunchesPerLook == 0) count_lost(launcher_->losses(switchboard_.wait(0ms)));
  }
  launcher_->launched();
  if (!externals_.empty()) await_externals(externals);
  pump([&] { return all_at(Stage::kBound); });
  for (Process& process : processes_) send_directory(process);
  pump([&] { return all_at(Stage::kReady); });
  started_ = true;
}

ProcessEngine::~ProcessEngine() {
  try {
    for (const Process& process : processes_) send(process, wire::Shutdown{});
    launcher_->end_all(quiet() ? 1000ms : 0ms);
  } catch (const std::exception&) {
    // The launcher kills whoever is left.
  }
}

void ProcessEngine::await_externals(const Externals& externals) {
  const JoinFile file(externals, switchboard_.endpoint(), sockets_.secrets());
  const auto deadline = std::chrono::steady_clock::now() + externals.wait;
  pump([&] {
    const auto absent = std::find_if(externals_.begin(), externals_.end(),
                                     [&](std::size_t key) { return processes_[key].route.empty(); });
    if (absent == externals_.end()) return true;
    if (std::chrono::steady_clock::now() > deadline) {
      throw RunError(fmt::format("{} did not join within {} s; start it sooner, or raise --join-wait",
                                 processes_[*absent].plan.name, externals.wait.count()));
    }
    moved_ = true;  // this wait has its own deadline
    return false;
  });
}

std::vector<Children::Loss> ProcessEngine::silent_externals() {
  std::vector<Children::Loss> silent;
  for (const std::size_t key : externals_) {
    Process& process = processes_[key];
    if (process.route.empty()) continue;
    if (++process.silent_ticks >= 1s / kTick && !std::exchange(process.owes_pong, true)) send(process, wire::Ping{});
    if (process.silent_ticks < wire::kLongestSilence / kTick) continue;
    send(process, wire::Shutdown{});  // nobody here can kill it, and it may wake again
    silent.push_back({key, "stopped answering"});
  }
  return silent;
}

bool ProcessEngine::all_at(Stage stage) const {
  return std::all_of(processes_.begin(), processes_.end(),
                     [&](const Process& process) { return process.stage >= stage; });
}

bool ProcessEngine::runs_operator(const Process& process) const {
  return std::any_of(process.plan.agents.begin(), process.plan.agents.end(),
                     [&](AgentId id) { return roster_.is_operator(id); });
}

std::string ProcessEngine::name(const Process& process) const { return process.plan.name + where(process); }

std::string ProcessEngine::where(const Process& process) const {
  return is_external(homes_[index(process.plan.agents.front())]) ? "" : launcher_->where(process.plan.host);
}

void ProcessEngine::start(std::size_t key) {
  launcher_->start(key, processes_[key].plan, switchboard_.endpoint());
  switchboard_.add(launcher_->take_socket_pair());
}

void ProcessEngine::ping_all() {
  for (Process& process : processes_) {
    if (!process.route.empty() && !std::exchange(process.owes_pong, true)) send(process, wire::Ping{});
  }
}

void ProcessEngine::refuse(const Process& process, const std::optional<std::string>& fault) {
  if (fault) throw RunError(fmt::format("the report of {} {}", process.plan.name, *fault));
}

std::vector<Report> ProcessEngine::run_phase(std::vector<Envelope> steps) {
  std::vector<bool> stepped(homes_.size());
  std::map<std::size_t, std::vector<Envelope>> by_process;
  std::vector<Envelope> to_validate;
  for (Envelope& step : steps) {
    if (is_external(homes_[index(step.to)])) to_validate.push_back(step);
    phase_ = step.phase;
    stepped[index(step.to)] = true;
    by_process[homes_[index(step.to)]].push_back(std::move(step));
  }
  for (auto& [key, its_steps] : by_process) send_steps(processes_[key], phase_, std::move(its_steps));
  pump([&] { return quiet(); });
  for (const Envelope& step : to_validate) {
    const auto report = reports_.find(step.to);
    if (!is_down(step.to))
      refuse(process_of(step.to),
             fault_in(report != reports_.end() ? report->second : Report{kCoordinator}, step, roster_));
  }
  std::vector<Report> reports;
  for (auto& [id, report] : reports_) {
    if (stepped[index(id)] || !report.records.empty()) reports.push_back(std::move(report));
  }
  reports_.clear();
  return reports;
}

void ProcessEngine::crash(AgentId id) {
  // What the agent has sent counts as sent, so it must be in its recipients' hands before the process dies.
  for (Process& process : processes_) {
    if (!process.mail_due.empty()) send_steps(process, phase_ + 1, {});
  }
  pump([&] { return quiet(); });
  mark_down(homes_[index(id)]);
  send_roster();
  pump([&] { return quiet(); });
  reports_.clear();
}

void ProcessEngine::restart(AgentId id) {
  Process& restarted = process_of(id);
  restarted.stage = Stage::kLaunched;
  start(homes_[index(id)]);
  pump([&] { return all_at(Stage::kBound); });
  send_roster();
  const auto* sma = std::get_if<SmaSetup>(&roster_.agents[index(id)].role);
  for (Process& process : processes_) {
    const bool concerned = sma == nullptr || &process == &restarted || &process == &process_of(sma->smo);
    if (concerned && process.stage != Stage::kDown) send_directory(process);
  }
  pump([&] { return all_at(Stage::kReady) && quiet(); });
  reports_.clear();
}

std::vector<Casualty> ProcessEngine::take_casualties() { return std::exchange(casualties_, {}); }

void ProcessEngine::count_lost(const std::vector<Children::Loss>& losses) {
  if (losses.empty()) return;
  while (read_frame()) {
  }  // an agent's last words say more than its exit status
  for (const Children::Loss& loss : losses) {
    const Process& process = processes_.at(loss.key);
    if (process.stage == Stage::kDown) continue;
    if (!started_) throw RunError(fmt::format("{} {} during start-up", name(process), loss.how));
    for (const AgentId id : process.plan.agents) casualties_.push_back({id, loss.how + where(process)});
    mark_down(loss.key);
  }
  if (all_at(Stage::kDown))
    throw RunError(
        fmt::format("no agent is left: the last, {}, {}", name(processes_.at(losses.back().key)), losses.back().how));
  send_roster();
}

void ProcessEngine::mark_down(std::size_t key) {
  launcher_->kill(key);
  Process& process = processes_[key];
  by_route_.erase(process.route);
  measured_.dropped_frames += process.pong.dropped;
  open_orders_ -= process.open_orders;
  process = {std::move(process.plan), Stage::kDown};
  const auto touches = [&](const auto& entry) { return is_down(entry.first.first) || is_down(entry.first.second); };
  std::erase_if(under_way_, touches);
  for (Process& other : processes_) std::erase_if(other.mail_due, touches);
  moved_ = true;
}

void ProcessEngine::pump(const std::function<bool()>& done) {
  int silent_ticks = 0;
  while (!done()) {
    int frames = 0;
    while (frames < kFramesPerLook && read_frame()) ++frames;
    stop_if_interrupted();
    const bool child_changed = switchboard_.wait(frames == kFramesPerLook || done() ? 0ms : kTick);
    const bool tick = std::chrono::steady_clock::now() >= tick_end_;
    if (child_changed || tick) count_lost(launcher_->losses(child_changed));
    if (std::exchange(moved_, false)) silent_ticks = 0;
    if (!tick) continue;
    tick_end_ = std::chrono::steady_clock::now() + kTick;
    count_lost(silent_externals());
    check_silence(++silent_ticks);
  }
}

void ProcessEngine::check_silence(int ticks) {
  // A ping that has only just gone out says nothing about who is stuck.
  const auto stall_ticks = stall_wait_ / kTick;
  // Waking thousands of processes takes the processor from those that have work.
  const auto ping_ticks = std::max<std::int64_t>(kPingTicks, stall_ticks / 4);
  if (ticks % ping_ticks == 0 && ticks + kPingTicks / 2 <= stall_ticks) ping_all();
  if (ticks < stall_ticks) return;
  auto late = std::find_if(processes_.begin(), processes_.end(),
                           [](const Process& p) { return p.owes_pong || p.stage < Stage::kReady; });
  // Of those that answer, one that was started by hand is the likeliest to keep the others waiting.
  for (const bool external : {true, false}) {
    if (late != processes_.end()) break;
    late = std::find_if(processes_.begin(), processes_.end(), [&](const Process& p) {
      return p.open_orders > 0 && is_external(homes_[index(p.plan.agents.front())]) == external;
    });
  }
  const Process& suspect =
      late != processes_.end() ? *late : process_of(under_way_.empty() ? kPmo : under_way_.begin()->first.second);
  throw RunError(fmt::format("nothing has moved for {} s, waiting for {}", stall_wait_.count(), name(suspect)));
}

std::uint64_t ProcessEngine::dropped_frames() const {
  std::uint64_t dropped = measured_.dropped_frames + sockets_.dropped();
  for (const Process& process : processes_) dropped += process.pong.dropped;
  return dropped;
}

Footprint ProcessEngine::footprint() {
  ping_all();
  pump([&] {
    return std::none_of(processes_.begin(), processes_.end(), [](const Process& process) { return process.owes_pong; });
  });
  Footprint footprint = measured_;
  footprint.processes = processes_.size() + 1;
  footprint.memory_mib = memory_mib(getpid());
  footprint.dropped_frames = dropped_frames();
  for (const double size_mib : launcher_->memory_mib()) {
    footprint.memory_mib += size_mib;
    footprint.largest_agent_mib = std::max(footprint.largest_agent_mib, size_mib);
  }
  return footprint;
}

}  // namespace feedermarket
