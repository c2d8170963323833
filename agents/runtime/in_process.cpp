#include "agents/runtime/in_process.hpp"

#include <utility>

namespace feedermarket {

InProcessEngine::InProcessEngine(Cast cast, Solvers solvers)
    : cast_(std::move(cast)), solvers_(std::move(solvers)), hosts_(cast_.agents.size()), queues_(hosts_.size()) {
  for (const Setup& setup : cast_.agents) start(setup.id);
}

void InProcessEngine::start(AgentId id) {
  const Setup& setup = cast_.agents[index(id)];
  Carrier& carrier = *this;
  hosts_[index(id)] = std::make_unique<Host>(setup, make_agent(setup, cast_.district, solvers_), carrier);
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
  if (queues_[index(envelope.to)].empty()) next_turn_.push_back(index(envelope.to));
  queues_[index(envelope.to)].push_back(std::move(envelope));
}

/// Hands every agent all its waiting messages. Returns whether there were any.
bool InProcessEngine::take_turns() {
  turn_.swap(next_turn_);
  next_turn_.clear();
  for (const std::size_t k : turn_) {
    for (Envelope& envelope : queues_[k]) hosts_[k]->receive(std::move(envelope));
    queues_[k].clear();
  }
  return !turn_.empty();
}

std::vector<Report> InProcessEngine::run_phase(std::vector<Envelope> steps) {
  std::vector<bool> stepped(hosts_.size());
  for (Envelope& step : steps) {
    stepped[index(step.to)] = true;
    hosts_[index(step.to)]->receive(std::move(step));
  }
  while (take_turns()) {
  }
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
