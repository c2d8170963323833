#include "agents/runtime/in_process.hpp"

#include <utility>

namespace feedermarket {

InProcessEngine::InProcessEngine(AgentRoster roster, Solvers solvers)
    : roster_(std::move(roster)), solvers_(std::move(solvers)), hosts_(roster_.agents.size()), queues_(hosts_.size()) {
  for (const Setup& setup : roster_.agents) start(setup.id);
}

void InProcessEngine::start(AgentId id) {
  const Setup& setup = roster_.agents[index(id)];
  Carrier& carrier = *this;
  hosts_[index(id)] = std::make_unique<Host>(setup, make_agent(setup, roster_.feeder_model(), solvers_), carrier);
}

void InProcessEngine::crash(AgentId id) {
  hosts_[index(id)].reset();
  tell_who_is_down();
}

void InProcessEngine::restart(AgentId id) {
  start(id);
  tell_who_is_down();
}

void InProcessEngine::tell_who_is_down() {
  std::vector<AgentId> down;
  for (std::size_t k = 0; k < hosts_.size(); ++k) {
    if (!hosts_[k]) down.push_back(agent_at(k));
  }
  for (const std::unique_ptr<Host>& host : hosts_) {
    if (host) host->set_down(down);
  }
}

void InProcessEngine::carry(Envelope&& envelope, double /*hold_s*/) {
  if (tap_ && !tap_(envelope)) return;
  if (queues_[index(envelope.to)].empty()) with_mail_.push_back(index(envelope.to));
  queues_[index(envelope.to)].push_back(std::move(envelope));
}

/// The last to get mail goes first, since it and its neighbours are in the processor's cache.
void InProcessEngine::take_turns() {
  while (!with_mail_.empty()) {
    const std::size_t k = with_mail_.back();
    with_mail_.pop_back();
    for (Envelope& envelope : queues_[k]) hosts_[k]->receive(std::move(envelope));
    queues_[k].clear();
  }
}

std::vector<Report> InProcessEngine::run_phase(std::vector<Envelope> steps) {
  std::vector<bool> stepped(hosts_.size());
  for (Envelope& step : steps) {
    stepped[index(step.to)] = true;
    hosts_[index(step.to)]->receive(std::move(step));
  }
  take_turns();
  std::vector<Report> reports;
  reports.reserve(steps.size());
  for (std::size_t k = 0; k < hosts_.size(); ++k) {
    if (!hosts_[k] || !(stepped[k] || hosts_[k]->has_news())) continue;
    Report report = hosts_[k]->take_report();
    if (stepped[k] || !report.records.empty()) reports.push_back(std::move(report));
  }
  return reports;
}

}  // namespace feedermarket
