#include "coordinator/launch/process_engine.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "compat/agents/older_protocols.hpp"
#include "coordinator/launch/limits.hpp"
#include "coordinator/launch/validation.hpp"
#include "support/error.hpp"
#include "support/holds.hpp"
#include "support/interrupt.hpp"

namespace feedermarket {
namespace {

using namespace std::chrono_literals;

/// Deadlines count ticks of silence, not clock time, so that a run suspended as a whole resumes unharmed.
constexpr auto kTick = 100ms;
constexpr int kPingTicks = 20;
constexpr int kFramesPerLook = 512;
constexpr std::size_t kLaunchesPerLook = 32;
constexpr std::size_t kMostRoundTripSamples = 100000;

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
                     [&](AgentId id) { return index(id) <= roster_.feeder_model()->smos(); });
}

std::string ProcessEngine::name(const Process& process) const { return process.plan.name + where(process); }

std::string ProcessEngine::where(const Process& process) const {
  return is_external(homes_[index(process.plan.agents.front())]) ? "" : launcher_->where(process.plan.host);
}

void ProcessEngine::start(std::size_t key) {
  launcher_->start(key, processes_[key].plan, switchboard_.endpoint());
  switchboard_.add(launcher_->take_cord());
}

void ProcessEngine::send(const Process& process, const wire::Frame& frame) {
  if (process.route.empty()) return;
  switchboard_.send(process.route, process.version, frame);
  ++measured_.control_frames;
}

void ProcessEngine::order(Process& process, const wire::Frame& frame) {
  if (process.route.empty()) return;
  ++process.open_orders;
  ++open_orders_;
  send(process, frame);
}

void ProcessEngine::send_steps(Process& process, std::uint32_t phase, std::vector<Envelope> steps) {
  if (process.version <= 2) {
    for (Envelope& step : steps) {
      if (auto note = wire::fit_to_version_2(step.body, roster_.agents[index(step.to)], process.version))
        notes_.insert(std::move(*note));
    }
  }
  wire::Steps frame{phase, std::move(steps)};
  for (const auto& [ends, count] : process.mail_due) frame.mail.push_back({ends.first, ends.second, count});
  process.mail_due.clear();
  order(process, std::move(frame));
}

void ProcessEngine::send_directory(Process& process) {
  wire::Directory directory;
  const auto list = [&](AgentId id) {
    const wire::Bound& address = process_of(id).address;
    if (!is_down(id) && (directory.addresses.empty() || directory.addresses.back().id != id)) {
      directory.addresses.push_back({id, address.inbox, address.publisher});
    }
  };
  if (process.partners) {
    for (const AgentId id : *process.partners) list(id);
  } else if (runs_operator(process)) {
    for (std::size_t k = 0; k <= roster_.feeder_model()->smos(); ++k) list(agent_at(k));
  } else {
    for (const AgentId id : process.plan.agents) list(superior(roster_.agents[index(id)]));
  }
  process.stage = Stage::kBound;
  send(process, directory);
}

void ProcessEngine::send_roster() {
  wire::Roster roster;
  for (const Setup& setup : roster_.agents) {
    if (is_down(setup.id)) roster.down.push_back(setup.id);
  }
  for (Process& process : processes_) order(process, roster);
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
  std::vector<Envelope> vetted;
  for (Envelope& step : steps) {
    if (is_external(homes_[index(step.to)])) vetted.push_back(step);
    phase_ = step.phase;
    stepped[index(step.to)] = true;
    by_process[homes_[index(step.to)]].push_back(std::move(step));
  }
  for (auto& [key, its_steps] : by_process) send_steps(processes_[key], phase_, std::move(its_steps));
  pump([&] { return quiet(); });
  for (const Envelope& step : vetted) {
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

bool ProcessEngine::read_frame() {
  const std::optional<Switchboard::Arrival> arrival = switchboard_.receive();
  if (!arrival) return false;
  std::optional<wire::Frame> frame = sockets_.decode(arrival->bytes);
  if (!frame) return true;
  ++measured_.control_frames;
  const auto known = by_route_.find(arrival->route);
  if (known == by_route_.end()) {
    const auto* hello = std::get_if<wire::Hello>(&*frame);
    if (hello != nullptr) {
      greet(arrival->route, *hello, wire::version_of(arrival->bytes));
    } else {
      sockets_.count_dropped();
    }
    return true;
  }
  Process& process = processes_[known->second];
  process.silent_ticks = 0;
  moved_ = moved_ || !std::holds_alternative<wire::Pong>(*frame);
  std::visit(Overloaded{[&](wire::Idle& idle) { take(process, idle); },
                        [&](wire::Bound& bound) {
                          process.address = bound;
                          process.stage = Stage::kBound;
                        },
                        [&](wire::Lookup& lookup) { answer(process, lookup); },
                        [&](wire::Ready&) { process.stage = Stage::kReady; },
                        [&](wire::Pong& pong) {
                          moved_ = moved_ || pong.handled != process.pong.handled;
                          process.pong = pong;
                          process.owes_pong = false;
                        },
                        [&](wire::Failure& failure) { throw RunError(name(process) + " failed: " + failure.cause); },
                        [&](auto&) { sockets_.count_dropped(); }},
             *frame);
  return true;
}

void ProcessEngine::greet(const std::string& route, const wire::Hello& hello, std::uint32_t version) {
  const auto named = by_name_.find(hello.name);
  if (named == by_name_.end()) return sockets_.count_dropped();
  Process& process = processes_[named->second];
  if (process.stage == Stage::kDown || !process.route.empty()) return sockets_.count_dropped();
  process.route = route;
  process.version = version;
  by_route_[route] = named->second;
  moved_ = true;
  wire::Welcome welcome;
  for (const AgentId id : process.plan.agents) welcome.setups.push_back(roster_.agents[index(id)]);
  for (Setup& setup : welcome.setups) {
    if (version <= 2) {
      for (std::string& note : wire::check_against_version_2(setup, version)) notes_.insert(std::move(note));
    }
    if (version <= 1) {
      for (std::string& note : wire::fit_to_version_1(setup)) notes_.insert(std::move(note));
    }
  }
  if (version == 1 && runs_operator(process)) {
    has_old_operator_ = true;
    notes_.insert(process.plan.name + " speaks wire protocol 1, so the run is conducted: see network.recovery");
  }
  if (runs_operator(process)) describe_feeder(process, hello.looks_up, welcome);
  send(process, std::move(welcome));
}

void ProcessEngine::describe_feeder(Process& process, bool looks_up, wire::Welcome& welcome) const {
  const FeederModel& feeder_model = *roster_.feeder_model();
  if (!looks_up || holds(process.plan.agents, kPmo)) {
    welcome.data = feeder_model.data();
    return;
  }
  welcome.overview = feeder_model.overview();
  std::set<AgentId>& partners = process.partners.emplace();
  for (const AgentId id : process.plan.agents) {
    partners.insert(superior(roster_.agents[index(id)]));
    if (index(id) > feeder_model.smos()) continue;
    const SmoArea& area = welcome.areas().emplace_back(feeder_model.area(id));
    partners.insert(area.above.value_or(kPmo));
    for (const BusData& bus_data : area.buses())
      partners.insert(bus_data.hosts_below.begin(), bus_data.hosts_below.end());
  }
}

void ProcessEngine::answer(Process& process, wire::Lookup lookup) {
  if (lookup.smo == kPmo || index(lookup.smo) > roster_.feeder_model()->smos() || !runs_operator(process))
    refuse(process, "asks for the area of an agent that is no SMO, or has no operator to need it");
  if (process.partners) process.partners->insert(lookup.smo);
  const wire::Bound& address = process_of(lookup.smo).address;
  send(process, wire::Entry{roster_.feeder_model()->area(lookup.smo), {lookup.smo, address.inbox, address.publisher}});
}

bool ProcessEngine::is_live_link(const wire::Tally& tally) const {
  return index(tally.from) < homes_.size() && index(tally.to) < homes_.size() && !is_down(tally.from) &&
         !is_down(tally.to);
}

void ProcessEngine::count_peer_messages(const std::vector<wire::Tally>& tallies, int sign) {
  for (const wire::Tally& tally : tallies) {
    if (!is_live_link(tally)) continue;
    const auto entry = under_way_.try_emplace({tally.from, tally.to}).first;
    entry->second += sign * std::int64_t{tally.count};
    if (entry->second == 0) under_way_.erase(entry);
  }
}

void ProcessEngine::take(Process& process, wire::Idle& idle) {
  const AgentId first = process.plan.agents.front();
  if (is_external(homes_[index(first)])) refuse(process, fault_in(idle, first, roster_));
  if (idle.orders_done > process.open_orders) refuse(process, "counts more orders than it was given");
  process.open_orders -= idle.orders_done;
  open_orders_ -= idle.orders_done;
  count_peer_messages(idle.peer_sent, 1);
  count_peer_messages(idle.peer_received, -1);
  for (const wire::Tally& tally : idle.mail_sent) {
    if (is_live_link(tally)) process_of(tally.to).mail_due[{tally.from, tally.to}] += tally.count;
  }
  for (Report& part : idle.reports) {
    if (index(part.agent) >= homes_.size() || &process_of(part.agent) != &process) continue;
    Report& report = reports_[part.agent];
    report.agent = part.agent;
    report.clock_s = part.clock_s;
    report.effort += part.effort;
    std::move(part.records.begin(), part.records.end(), std::back_inserter(report.records));
  }
  for (const double round_trip_s : idle.round_trips_s) {  // reservoir sampling
    std::vector<double>& sample = measured_.round_trips_s;
    const std::uint64_t place = sampler_.next() % ++measured_.round_trips;
    if (sample.size() < kMostRoundTripSamples) {
      sample.push_back(round_trip_s);
    } else if (place < sample.size()) {
      sample[place] = round_trip_s;
    }
  }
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
