#include "agents/runtime/host.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace feedermarket {
namespace {

std::uint64_t nanoseconds(double seconds) { return static_cast<std::uint64_t>(std::llround(seconds * 1e9)); }

}  // namespace

Host::Host(const Setup& setup, std::unique_ptr<Agent> agent, Carrier& carrier)
    : id_(setup.id),
      agent_(std::move(agent)),
      carrier_(carrier),
      links_(setup.id, setup.network, Random(setup.seed).fork(setup.name).fork("links")) {}

void Host::receive(Envelope&& envelope) {
  if (envelope.from == kCoordinator) {
    clock_s_ = envelope.arrival_s;
    deliver_mail(std::exchange(phase_, envelope.phase));
  } else if (is_down(envelope.from)) {
    return;
  } else if (!is_peer_message(envelope.body)) {
    inbox_.push_back(std::move(envelope));
    return;
  } else if (std::holds_alternative<peer::Call>(envelope.body)) {
    clock_s_ = envelope.arrival_s;  // a call takes the place of a step
  }
  agent_->handle(envelope, *this);
}

void Host::set_down(std::vector<AgentId> down) {
  std::vector<AgentId> fallen;
  std::set_difference(down.begin(), down.end(), down_.begin(), down_.end(), std::back_inserter(fallen));
  down_ = std::move(down);
  for (const AgentId peer : fallen) {
    if (agent_->busy()) agent_->handle({peer, id_, phase_, clock_s_ + links_.patience_s(peer), Lost{true}}, *this);
  }
}

bool Host::is_superseded(const Envelope& mail) {
  std::uint32_t& newest = newest_[{mail.from, mail.body.index()}];
  newest = std::max(newest, mail.phase);
  return mail.phase < newest;
}

/// In order of simulated arrival, never of real arrival. Mail of the current phase may still be on its way, so it
/// waits.
void Host::deliver_mail(std::uint32_t last_phase) {
  if (inbox_.empty()) return;
  const auto key = [](const Envelope& mail) { return std::tie(mail.arrival_s, mail.phase, mail.from); };
  const auto earlier = [&](const Envelope& a, const Envelope& b) { return key(a) < key(b); };
  if (!std::is_sorted(inbox_.begin(), inbox_.end(), earlier)) std::stable_sort(inbox_.begin(), inbox_.end(), earlier);
  const double cutoff_s = clock_s_ + links_.protocol().wait_s;
  for (const Envelope& mail : inbox_) {
    if (mail.phase >= phase_) continue;
    // A step waits for what was sent since the last one, but not again for what is overdue.
    if (mail.phase >= last_phase || mail.arrival_s <= cutoff_s) wait_until(std::min(mail.arrival_s, cutoff_s));
    if (mail.arrival_s <= cutoff_s && !std::holds_alternative<LostMail>(mail.body) && !is_superseded(mail)) {
      agent_->handle(mail, *this);
    }
  }
  std::erase_if(inbox_, [&](const Envelope& mail) {
    return mail.phase < phase_ && (mail.arrival_s <= cutoff_s || std::holds_alternative<LostMail>(mail.body));
  });
}

void Host::wait_until(double time_s) {
  if (time_s <= clock_s_) return;
  effort_.waiting_ns += nanoseconds(time_s - clock_s_);
  clock_s_ = time_s;
}

void Host::compute(double iterations) {
  const double duration_s = iterations * links_.protocol().compute_s;
  effort_.computing_ns += nanoseconds(duration_s);
  clock_s_ += duration_s;
}

Delivery Host::send(AgentId to, Body body) {
  const bool down = is_down(to);
  const network::Fate fate = links_.transmit(to, body, clock_s_, down);
  ++effort_.messages;
  effort_.transmissions += fate.transmissions;
  effort_.lost += fate.delivered ? 0 : 1;
  if (links_.protocol().trace) {
    record(record::Sent{clock_s_, fate.time_s, to, static_cast<std::uint32_t>(body.index()),
                        static_cast<std::uint32_t>(network::bytes_on_wire(body)), fate.transmissions, fate.delivered,
                        fate.forged});
  }
  // Nobody waits for a call, so a lost one leaves no trace at the other end.
  if (!down && (fate.delivered || !std::holds_alternative<peer::Call>(body))) {
    if (!fate.delivered) body = is_peer_message(body) ? Body(Lost{fate.given_up}) : Body(LostMail{});
    carrier_.carry({id_, to, phase_, fate.time_s, std::move(body)},
                   links_.protocol().wall_clock ? fate.time_s - clock_s_ : 0);
  }
  return {fate.delivered, fate.given_up, fate.time_s};
}

std::optional<double> Host::times_out(AgentId peer) const {
  if (!is_down(peer)) return std::nullopt;
  return clock_s_ + links_.patience_s(peer);
}

Report Host::take_report() { return {id_, clock_s_, std::exchange(records_, {}), std::exchange(effort_, {})}; }

}  // namespace feedermarket
