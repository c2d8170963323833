#include "agents/runtime/host.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "agents/wire/protocol.hpp"
#include "compat/agents/release_0_1.hpp"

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
    if (auto* arm = std::get_if<step::Arm>(&envelope.body)) return links_.arm(std::move(arm->rules));
    clock_s_ = envelope.arrival_s;
    pace_ = pace_of(envelope.body);
    const std::uint32_t last_phase = std::exchange(phase_, envelope.phase);
    if (!is_self_timed(pace_))
      compat::deliver_mail(inbox_, {last_phase, phase_, links_.protocol().wait_s}, *agent_, *this);
  } else if (is_down(envelope.from)) {
    return;
  } else if (!is_peer_message(envelope.body)) {
    inbox_.add(std::move(envelope));
    return;
  } else if (is_summons(envelope.body)) {
    clock_s_ = envelope.arrival_s;  // it takes the place of a step
    if (!std::holds_alternative<peer::Call>(envelope.body)) pace_ = Pace::kOwn;
    // After a switching, a child that its last Begin did not reach may have become its parent.
    if (std::holds_alternative<peer::Begin>(envelope.body)) unreached_.erase(envelope.from);
  } else if (const auto* lost = std::get_if<Lost>(&envelope.body);
             lost != nullptr && lost->for_good && pace_ == Pace::kOwn) {
    // Silence is found only by waiting.
    envelope.arrival_s = std::max(envelope.arrival_s, clock_s_ + links_.patience_s(envelope.from));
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

void Host::await_mail(double until_s, const std::function<bool()>& waiting) {
  std::vector<Envelope>& inbox = inbox_.sorted();
  for (Envelope& mail : inbox) {
    if (mail.phase >= phase_ || std::holds_alternative<LostMail>(mail.body)) continue;
    if (mail.arrival_s > clock_s_ && (mail.arrival_s > until_s || !waiting())) break;
    wait_until(mail.arrival_s);
    if (!inbox_.is_superseded(mail)) agent_->handle(mail, *this);
    mail.body = LostMail{};
  }
  std::erase_if(
      inbox, [&](const Envelope& mail) { return mail.phase < phase_ && std::holds_alternative<LostMail>(mail.body); });
  if (waiting()) wait_until(until_s);
}

void Host::wait_until(double time_s) {
  if (time_s <= clock_s_) return;
  effort_.waiting_ns += nanoseconds(time_s - clock_s_);
  clock_s_ = time_s;
}

void Host::compute(double iterations) {
  const double duration_s = iterations * links_.protocol().compute_s;
  if (duration_s == 0) return;
  effort_.computing_ns += nanoseconds(duration_s);
  clock_s_ += duration_s;
}

Delivery Host::send(AgentId to, Body body) {
  const bool is_iterate = std::holds_alternative<peer::Request>(body) || std::holds_alternative<peer::Reply>(body);
  if (is_iterate && links_.is_transparent() && down_.empty()) {
    // Most messages are these, and transmit() would find nothing else to do. The benchmark `scaling` is a sixth slower
    // without this.
    ++effort_.messages;
    ++effort_.transmissions;
    carrier_.carry({id_, to, phase_, clock_s_, std::move(body)}, 0);
    return {true, false, clock_s_};
  }
  if (pace_ == Pace::kSample && std::holds_alternative<mail::Reading>(body)) {
    // The books need a meter's value whenever the grid is sampled. No real message carries it.
    if (!is_down(to) && links_.lets_through(to, body, clock_s_))
      carrier_.carry({id_, to, phase_, clock_s_, std::move(body)}, 0);
    return {};
  }
  return transmit(to, std::move(body), is_self_timed(pace_) ? std::optional(links_.patience_s(to)) : std::nullopt);
}

Delivery Host::send_within(double patience_s, AgentId to, Body body) {
  return transmit(to, std::move(body), patience_s);
}

/// Tells the simulator when to wake the recipient, or to look at the grid again.
void Host::announce_arrival(AgentId to, const Body& body, double arrival_s) {
  if (std::holds_alternative<mail::Setpoint>(body)) {
    // One announcement serves for the setpoints that arrive together.
    const auto* last = records_.empty() ? nullptr : std::get_if<record::MailArrival>(&records_.back());
    if (last != nullptr && last->to > id_ && last->time_s == arrival_s) return;
  } else if (!is_urgent(body)) {
    return;
  }
  record(record::MailArrival{to, arrival_s});
}

Delivery Host::transmit(AgentId to, Body&& body, std::optional<double> patience_s) {
  const bool down = is_down(to);
  const comms::Fate fate = links_.transmit(to, body, clock_s_, down, patience_s);
  ++effort_.messages;
  effort_.transmissions += fate.transmissions;
  effort_.lost += fate.delivered ? 0 : 1;
  if (links_.protocol().trace) {
    record(record::Sent{clock_s_, fate.time_s, to, static_cast<std::uint32_t>(body.index()),
                        static_cast<std::uint32_t>(comms::bytes_on_wire(body)), fate.transmissions, fate.delivered,
                        fate.forged});
  }
  if (links_.is_tapped(to))
    record(record::Overheard{clock_s_, to, static_cast<std::uint32_t>(body.index()), wire::numbers_of(body)});
  if (std::holds_alternative<peer::Begin>(body)) {
    unreached_.erase(to);
    if (!fate.delivered) unreached_[to] = fate.time_s;
  }
  if (fate.delivered && is_self_timed(pace_) && !is_peer_message(body)) announce_arrival(to, body, fate.time_s);
  // Nobody waits for a summons, so a lost one leaves no trace at the other end.
  if (!down && (fate.delivered || !is_summons(body))) {
    double arrival_s = fate.time_s;
    if (!fate.delivered) body = is_peer_message(body) ? Body(Lost{fate.given_up}) : Body(LostMail{});
    // The peer misses the link's heartbeats from the moment that it is cut, whenever this end next has something to
    // say.
    if (fate.given_up && is_self_timed(pace_)) arrival_s = links_.silent_since_s(to, clock_s_) + links_.patience_s(to);
    carrier_.carry({id_, to, phase_, arrival_s, std::move(body)},
                   links_.protocol().wall_clock ? fate.time_s - clock_s_ : 0);
  }
  return {fate.delivered, fate.given_up, fate.time_s};
}

std::optional<double> Host::times_out(AgentId peer) const {
  if (const auto missed = unreached_.find(peer); missed != unreached_.end()) return missed->second;
  if (!is_down(peer)) return std::nullopt;
  return clock_s_ + links_.patience_s(peer);
}

Report Host::take_report() { return {id_, clock_s_, std::exchange(records_, {}), std::exchange(effort_, {})}; }

}  // namespace feedermarket
