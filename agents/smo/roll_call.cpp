#include "agents/smo/roll_call.hpp"

#include <algorithm>
#include <utility>

#include "support/holds.hpp"

namespace feedermarket {

RollCall::RollCall(AgentId self, std::shared_ptr<AreaCache> area_cache)
    : self_(self), area_cache_(std::move(area_cache)) {
  const SmoArea& area = area_cache_->area(self);
  position_ = {{}, area.above, area.depth % 2 == 0};
  for (const BusData& bus_data : area.buses()) position_.buses.push_back(bus_data.local_bus().own.bus);
}

void RollCall::open(std::optional<AgentId> parent, bool steps_first) {
  position_ = {{}, parent, steps_first};
  absent_ = std::exchange(hosted_, {});
  first_wave_ = true;
  to_call_.clear();
  awaited_.clear();
  unanswered_.clear();
  present_ = {self_};
  latest_s_ = 0;
  host(self_);
}

void RollCall::host(AgentId smo) {
  hosted_.push_back(smo);
  for (const BusData& bus_data : area_cache_->area(smo).buses()) {
    position_.buses.push_back(bus_data.local_bus().own.bus);
    for (const AgentId below : bus_data.hosts_below) {
      if (!holds(hosted_, below)) to_call_.push_back(below);
    }
  }
}

void RollCall::lead(Context& context) {
  open(std::nullopt, true);
  for (auto above = area_cache_->area(self_).above; above; above = area_cache_->area(*above).above) host(*above);
  call_beyond(context);
}

void RollCall::take(const Envelope& message, Context& context) {
  if (const auto* call = std::get_if<peer::Call>(&message.body)) {
    open(message.from, call->steps_first);
    return call_beyond(context);
  }
  if (const auto* call = std::get_if<peer::Convene>(&message.body)) {
    open(message.from, call->steps_first);
    return call_beyond(context);
  }
  if (std::erase(awaited_, message.from) == 0) return;
  latest_s_ = std::max(latest_s_, message.arrival_s);
  if (const auto* answer = std::get_if<peer::Present>(&message.body)) {
    present_.insert(present_.end(), answer->members.begin(), answer->members.end());
  } else {
    unanswered_.push_back(message.from);
  }
  if (awaited_.empty()) call_beyond(context);
}

Delivery RollCall::call(AgentId smo, Context& context) const {
  if (holds(shunned_, smo)) return {false};
  if (!ballot_) return context.send(smo, peer::Call{!position_.steps_first});
  const peer::Convene convene{*ballot_, !position_.steps_first};
  // Whoever is beyond a silent SMO may well be cut off with it.
  return first_wave_ && !holds(absent_, smo) ? context.send(smo, convene) : context.send_within(brief_s_, smo, convene);
}

/// Calls go out in waves, each after the last is wholly answered, so the order of the answers cannot matter.
void RollCall::call_beyond(Context& context) {
  while (awaited_.empty()) {
    context.wait_until(latest_s_);
    for (const AgentId smo : std::exchange(unanswered_, {})) host(smo);
    if (to_call_.empty()) return close(context);
    std::sort(to_call_.begin(), to_call_.end());
    for (const AgentId smo : std::exchange(to_call_, {})) {
      const Delivery delivery = call(smo, context);
      if (delivery.delivered) {
        awaited_.push_back(smo);
      } else {
        unanswered_.push_back(smo);
      }
      latest_s_ = std::max(latest_s_, delivery.time_s);
    }
    first_wave_ = false;
  }
}

void RollCall::close(Context& context) {
  std::sort(position_.buses.begin(), position_.buses.end());
  std::sort(present_.begin(), present_.end());
  std::erase(hosted_, self_);
  std::sort(hosted_.begin(), hosted_.end());
  record::Seated seated{hosted_};
  if (position_.parent) {
    context.send(*position_.parent, peer::Present{present_});
  } else {
    seated.members = present_;
  }
  context.record(std::move(seated));
}

}  // namespace feedermarket
