#include "coordinator/live/live_processes.hpp"

#include <fmt/format.h>

#include "agents/live/clock_alignment.hpp"
#include "compat/agents/newer_fields.hpp"
#include "coordinator/launch/validation.hpp"
#include "support/error.hpp"
#include "support/holds.hpp"

namespace feedermarket {

LiveProcesses::LiveProcesses(const Scenario& scenario, AgentRoster roster, std::unique_ptr<Launcher> launcher,
                             std::vector<ProcessPlan> plans, const Externals& externals,
                             std::chrono::seconds stall_wait)
    : LiveEngine(scenario),
      group_(std::move(roster), std::move(launcher), std::move(plans), externals, stall_wait, *this) {
  group_.launch();
  // A process that is frozen may thaw, and the other agents must cope with it until then.
  group_.spare_silent_processes();
}

LiveProcesses::~LiveProcesses() { group_.end(std::chrono::seconds(1)); }

double LiveProcesses::now_s() const { return live::monotonic_s() - origin_s_.value(); }

void LiveProcesses::start(std::vector<live::Timetable> timetables) {
  // Time for every process to get its timetable, also when a packet is lost.
  constexpr double kLeadInS = 0.5;
  constexpr double kLeadInPerProcessS = 0.001;
  if (!origin_s_) origin_s_ = live::monotonic_s() + kLeadInS + kLeadInPerProcessS * static_cast<double>(group_.size());
  std::map<std::size_t, std::vector<live::Timetable>> by_process;
  for (live::Timetable& timetable : timetables)
    by_process[group_.key_of(timetable.agent)].push_back(std::move(timetable));
  for (auto& [key, own] : by_process) group_.send(key, live::Start{origin_s_.value(), std::move(own)});
}

void LiveProcesses::restart(AgentId id) {
  group_.restart(group_.key_of(id));
  group_.reconnect(id);
}

Footprint LiveProcesses::footprint() {
  group_.ping_all();
  group_.pump_for(std::chrono::seconds(1), [&] { return group_.have_all_answered(); });
  return group_.footprint();
}

void LiveProcesses::send(std::vector<Envelope> steps) {
  std::map<std::size_t, wire::Steps> by_process;
  for (Envelope& step : steps) {
    // Its loss may have been found since the step was made.
    if (group_.is_down(step.to)) forget(step.to);
    const std::uint32_t version = group_.version(group_.key_of(step.to));
    if (version < wire::kVersion) compat::refuse_newer_fields(step.body, group_.roster().name(step.to), version);
    by_process[group_.key_of(step.to)].steps.push_back(std::move(step));
  }
  for (auto& [key, frame] : by_process) group_.send(key, std::move(frame));
}

void LiveProcesses::wait(double until_s, const std::function<bool()>& done) {
  group_.pump_for(std::chrono::duration<double>(until_s - now_s()), done);
}

void LiveProcesses::fit_welcome(wire::Welcome& welcome, std::uint32_t version) {
  constexpr std::uint32_t kFirstLiveVersion = 4;
  if (version < kFirstLiveVersion) {
    throw RunError(fmt::format("{} speaks wire protocol {}, which has no live runs; use --mode processes",
                               welcome.setups.front().name, version));
  }
  for (const Setup& setup : welcome.setups) {
    if (version < wire::kVersion) compat::refuse_newer_fields(setup, version);
  }
  welcome.live = true;
}

bool LiveProcesses::take_frame(std::size_t key, wire::Frame& frame) {
  if (const auto* reading = std::get_if<live::ClockReading>(&frame)) {
    group_.send(key, live::ClockReading{reading->asked_s, live::monotonic_s()});
    return true;
  }
  auto* news = std::get_if<live::News>(&frame);
  if (news == nullptr || !holds(group_.plan(key).agents, news->report.agent)) return false;
  if (group_.is_external(key)) group_.refuse(key, fault_in(*news, group_.roster()));
  take(std::move(*news));
  return true;
}

void LiveProcesses::forget_process(std::size_t key) {
  for (const AgentId agent : group_.plan(key).agents) forget(agent);
}

}  // namespace feedermarket
