#include "agents/network/links.hpp"

#include <cmath>
#include <numbers>

#include "agents/wire/protocol.hpp"

namespace feedermarket::network {
namespace {

constexpr std::size_t kHeaderBytes = 66;
constexpr LinkModel kPerfectLink{0, 0, Jitter::kUniform, 0, 0, 0.05};

/// Every distribution has the latency as its mean and the jitter as its standard deviation, before it is cut at zero.
double draw_latency_s(const LinkModel& model, Random& stream) {
  if (model.jitter_s == 0) return model.latency_s;
  double spread = 0;
  switch (model.distribution) {
    case Jitter::kUniform:
      spread = stream.uniform(-std::numbers::sqrt3, std::numbers::sqrt3);
      break;
    case Jitter::kNormal:
      spread = stream.normal();
      break;
    case Jitter::kExponential:
      spread = stream.exponential() - 1;
      break;
    case Jitter::kLognormal: {
      const double variance = std::log1p(std::pow(model.jitter_s / model.latency_s, 2));
      return model.latency_s * std::exp(std::sqrt(variance) * stream.normal() - variance / 2);
    }
  }
  return std::max(0.0, model.latency_s + model.jitter_s * spread);
}

}  // namespace

std::size_t bytes_on_wire(const Body& body) {
  thread_local std::string bytes;
  bytes.clear();
  wire::encode({}, Envelope{{}, {}, 0, 0, body}, bytes);
  return bytes.size() + kHeaderBytes;
}

Links::Links(AgentId self, Plan plan, Random stream) : self_(self), plan_(std::move(plan)), stream_(stream) {}

const LinkModel& Links::model(AgentId peer) const {
  for (const LinkOverride& entry : plan_.overrides) {
    if (entry.peer == peer) return entry.model;
  }
  if (plan_.classes.empty()) return kPerfectLink;
  return plan_.classes.at(static_cast<std::size_t>(class_of(self_, peer, plan_.smos)));
}

Links::Link& Links::link(AgentId peer) {
  if (const auto found = links_.find(peer); found != links_.end()) return found->second;
  Link made{stream_.fork(index(peer))};
  for (const Rule& rule : plan_.rules) {
    if (!rule.covers(peer)) continue;
    if (const auto* attack = std::get_if<FalseData>(&rule.effect)) {
      made.forgers.emplace_back(*attack, rule.window);
    } else {
      made.rules.push_back(&rule);
    }
  }
  return links_.emplace(peer, std::move(made)).first->second;
}

std::optional<double> Links::attempt(Link& link, const LinkModel& model, double bits, double time_s) const {
  double passes = 1 - model.loss, delay_s = 0, junk = 0;
  for (const Rule* rule : link.rules) {
    if (!rule->window.holds(time_s)) continue;
    const double share = rule->window.share(time_s);
    if (const auto* drop = std::get_if<Drop>(&rule->effect)) passes *= 1 - share * drop->chance;
    if (const auto* delay = std::get_if<Delay>(&rule->effect)) delay_s += share * delay->delay_s;
    if (const auto* flood = std::get_if<Flood>(&rule->effect)) junk += share * flood->load;
  }
  const double service_s = model.bandwidth_bps > 0 ? bits / model.bandwidth_bps : 0;
  if (junk >= 1) {  // the queue is full, and lets through its capacity's share of what is offered
    passes /= junk;
    delay_s += plan_.protocol.buffer_s;
  } else {  // the mean wait behind the junk in an M/M/1 queue
    delay_s += std::min(service_s * junk / (1 - junk), plan_.protocol.buffer_s);
  }
  double sent_s = time_s;
  if (service_s > 0) sent_s = link.free_s = std::max(link.free_s, time_s) + service_s;
  if (passes < 1 && !link.stream.chance(passes)) return std::nullopt;
  return sent_s + delay_s + draw_latency_s(model, link.stream);
}

Fate Links::transmit(AgentId to, Body& body, double now_s, bool down) {
  const LinkModel& wire = model(to);
  const auto tries = static_cast<std::uint32_t>(plan_.protocol.tries);
  if (down) return {false, true, false, now_s + patience_s(to), tries};
  if (&wire == &kPerfectLink && plan_.rules.empty()) return {true, false, false, now_s};

  Link& state = link(to);
  Fate fate{false, false, false, now_s, 0};
  for (Forger& forger : state.forgers) fate.forged = forger.pass(body, now_s) || fate.forged;
  const double bits = wire.bandwidth_bps > 0 ? 8.0 * static_cast<double>(bytes_on_wire(body)) : 0;
  // An asynchronous SMO does not wait past its timeout for a peer, and never asks again for an iterate.
  const bool impatient = plan_.protocol.exchange == Exchange::kAsync && is_peer_message(body);
  const bool once =
      impatient && (std::holds_alternative<peer::Request>(body) || std::holds_alternative<peer::Reply>(body));
  do {
    ++fate.transmissions;
    const std::optional<double> arrival_s = attempt(state, wire, bits, fate.time_s);
    fate.delivered = arrival_s && (!impatient || *arrival_s <= fate.time_s + wire.timeout_s);
    fate.time_s = fate.delivered ? arrival_s.value_or(0) : fate.time_s + wire.timeout_s;
  } while (!fate.delivered && !once && fate.transmissions < tries);
  state.failures = fate.delivered ? 0 : state.failures + 1;
  fate.given_up = !fate.delivered && (!once || state.failures >= plan_.protocol.tries);
  if (fate.given_up) state.failures = 0;
  return fate;
}

}  // namespace feedermarket::network
