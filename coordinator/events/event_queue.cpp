#include "coordinator/events/event_queue.hpp"

namespace feedermarket {

void EventQueue::remove(TimedEvent event) {
  events_.erase(event);
  const auto timer = timers_.find({event.kind, event.agent});
  if (timer != timers_.end() && timer->second == event.time_s) timers_.erase(timer);
}

void EventQueue::remove_all(AgentId agent) {
  std::erase_if(events_, [&](const TimedEvent& event) { return event.agent == agent; });
  std::erase_if(timers_, [&](const auto& timer) { return timer.first.second == agent; });
}

void EventQueue::set_timer(EventKind kind, AgentId agent, std::optional<double> time_s) {
  if (const auto running = timers_.find({kind, agent}); running != timers_.end()) {
    if (running->second == time_s) return;
    events_.erase({running->second, kind, agent});
    timers_.erase(running);
  }
  if (!time_s) return;
  timers_[{kind, agent}] = *time_s;
  events_.insert({*time_s, kind, agent});
}

bool EventQueue::has_timer(EventKind kind) const {
  const auto first = timers_.lower_bound({kind, AgentId{0}});
  return first != timers_.end() && first->first.first == kind;
}

}  // namespace feedermarket
