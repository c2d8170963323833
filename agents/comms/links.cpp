#include "agents/comms/links.hpp"

#include <cmath>

#include <utility>
#include "agents/comms/iterates.hpp"
#include "agents/wire/protocol.hpp"

namespace feedermarket::comms {
namespace {

constexpr std::size_t kHeaderBytes = 66;
constexpr LinkModel kPerfectLink{0, 0, Jitter::kUniform, 0, 0, 0.05};

bool is_datagram(const Body& body, const Protocol& protocol) {
  return protocol.exchange == Exchange::kAsync && may_be_lost(body);
}

}  // namespace

std::size_t bytes_on_wire(const Body& body) {
  thread_local std::string bytes;
  bytes.clear();
  wire::encode({}, Envelope{{}, {}, 0, 0, body}, bytes);
  return bytes.size() + kHeaderBytes;
}

Links::Links(AgentId self, Plan plan, Random stream)
    : self_(self), plan_(std::make_shared<Plan>(std::move(plan))), stream_(stream) {
  if (const std::optional<Medium>& medium = plan_->medium) slots_.assign(2, Slots(*medium, self));
}

const LinkModel& Links::model(AgentId peer) const {
  for (const LinkOverride& entry : plan_->overrides) {
    if (entry.peer == peer) return entry.model;
  }
  if (plan_->classes.empty()) return kPerfectLink;
  return plan_->classes.at(static_cast<std::size_t>(class_of(self_, peer, plan_->smos)));
}

bool Links::is_perfect(AgentId peer) const {
  return &model(peer) == &kPerfectLink && plan_->rules.empty() && live_.empty() && slots_.empty();
}

bool Links::is_transparent() const {
  return plan_->overrides.empty() && plan_->classes.empty() && plan_->rules.empty() && live_.empty() &&
         slots_.empty() && plan_->taps.empty() && !protocol().trace;
}

double Links::patience_s(AgentId peer) const {
  return protocol().transport == Transport::kTcp ? protocol().give_up_s : protocol().tries * model(peer).timeout_s;
}

Links::Link& Links::link(AgentId peer) {
  if (const auto found = links_.find(peer); found != links_.end()) return found->second;
  const std::optional<Medium>& medium = plan_->medium;
  const bool on_medium = medium && std::binary_search(medium->members.begin(), medium->members.end(), peer);
  Link made{Channel(*plan_, model(peer), self_, peer, stream_.fork(index(peer))),
            Connection(2 * model(peer).latency_s + (medium && on_medium ? medium->frame_s() : 0)),
            {},
            on_medium};
  apply_rules(made, peer);
  return links_.emplace(peer, std::move(made)).first->second;
}

void Links::apply_rules(Link& link, AgentId peer) const {
  link.channel.obey(live_, peer);
  std::vector<Forger> earlier = std::exchange(link.forgers, {});
  for (const std::vector<Rule>* rules : {&plan_->rules, &live_}) {
    for (const Rule& rule : *rules) {
      const auto* attack = std::get_if<FalseData>(&rule.effect);
      if (attack != nullptr && rule.covers(peer)) carry_over(earlier, *attack, rule.window, link.forgers);
    }
  }
}

void Links::arm(std::vector<Rule> live) {
  live_ = std::move(live);
  for (auto& [peer, state] : links_) apply_rules(state, peer);
}

bool Links::lets_through(AgentId to, Body& body, double now_s) {
  if (is_perfect(to)) return true;
  for (Forger& forger : link(to).forgers) forger.pass(body, now_s);
  return !link(to).channel.blocked_since_s(now_s, patience_s(to));
}

double Links::silent_since_s(AgentId peer, double time_s) {
  return link(peer).channel.blocked_since_s(time_s, patience_s(peer)).value_or(time_s);
}

Fate Links::transmit(AgentId to, Body& body, double now_s, bool down, std::optional<double> patience_s) {
  const auto tries = static_cast<std::uint32_t>(protocol().tries);
  const bool tcp = protocol().transport == Transport::kTcp;
  if (down && !tcp && !patience_s) return {false, true, false, now_s + this->patience_s(to), tries};
  if (!down && is_perfect(to)) return {true, false, false, now_s};

  Link& state = link(to);
  bool forged = false;
  for (Forger& forger : state.forgers) forged = forger.pass(body, now_s) || forged;
  const bool weighed = state.on_medium || state.channel.model().bandwidth_bps > 0;
  const double bits = weighed ? 8.0 * static_cast<double>(bytes_on_wire(body)) : 0;
  Slots* slots = state.on_medium ? &slots_[is_peer_message(body) ? 1 : 0] : nullptr;
  const auto out = [&](double time_s) { return down ? std::nullopt : state.channel.carry(bits, time_s, slots); };
  const auto back = [&](double time_s) { return state.channel.carry_back(time_s); };

  Fate fate;
  if (tcp && !is_datagram(body, protocol())) {
    fate =
        state.connection.send({now_s, now_s + patience_s.value_or(protocol().give_up_s), tries, is_peer_message(body)},
                              std::ref(out), std::ref(back));
  } else {
    fate = retry(state, body, now_s, now_s + patience_s.value_or(INFINITY), std::ref(out));
  }
  fate.forged = forged;
  return fate;
}

/// A link's timeout allows for messages that fit one slot. An iterate in three phases is longer, and on a medium so are
/// those that it queues behind.
double Links::datagram_timeout_s(const Link& link, const Body& body) {
  const LinkModel& model = link.channel.model();
  if (!std::holds_alternative<peer::Values>(body)) return model.timeout_s;
  const double bits = std::max(8.0 * static_cast<double>(bytes_on_wire(body)), Medium::kSlotBits);
  const double extra_s = model.bandwidth_bps > 0 ? (bits - Medium::kSlotBits) / model.bandwidth_bps : 0;
  return extra_s + model.timeout_s * (link.on_medium ? std::ceil(bits / Medium::kSlotBits) : 1);
}

/// A fixed timeout, and a sender that knows what arrived.
Fate Links::retry(Link& link, const Body& body, double now_s, double give_up_s, const Connection::Way& out) const {
  // An asynchronous SMO does not wait past its timeout for a peer, and never asks again for an iterate.
  const bool impatient = protocol().exchange == Exchange::kAsync && is_peer_message(body);
  const bool once = is_datagram(body, protocol());
  const double timeout_s = once ? datagram_timeout_s(link, body) : link.channel.model().timeout_s;
  Fate fate{false, false, false, now_s, 0};
  do {
    ++fate.transmissions;
    const std::optional<double> arrival_s = out(fate.time_s);
    fate.delivered = arrival_s && *arrival_s <= (impatient ? fate.time_s + timeout_s : give_up_s);
    fate.time_s = fate.delivered ? arrival_s.value_or(0) : fate.time_s + timeout_s;
  } while (!fate.delivered && !once && fate.transmissions < static_cast<std::uint32_t>(protocol().tries) &&
           fate.time_s < give_up_s);
  link.failures = fate.delivered ? 0 : link.failures + 1;
  fate.given_up = !fate.delivered && (!once || link.failures >= protocol().tries);
  if (fate.given_up) link.failures = 0;
  return fate;
}

}  // namespace feedermarket::comms
