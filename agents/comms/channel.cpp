#include "agents/comms/channel.hpp"

#include <cmath>
#include <numbers>

namespace feedermarket::comms {
namespace {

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

Slots::Slots(const Medium& medium, AgentId self)
    : slot_s_(medium.slot_s()),
      frame_s_(medium.frame_s()),
      first_s_(slot_s_ * static_cast<double>(std::lower_bound(medium.members.begin(), medium.members.end(), self) -
                                             medium.members.begin())) {}

double Slots::send(double bits, double time_s) {
  const double start_s = first_s_ + frame_s_ * std::ceil((std::max(time_s, free_s_) - first_s_) / frame_s_);
  return free_s_ = start_s + (std::ceil(bits / Medium::kSlotBits) - 1) * frame_s_ + slot_s_ * (1 - 1e-9);
}

Channel::Channel(const Plan& plan, const LinkModel& model, AgentId self, AgentId peer, Random stream)
    : plan_(&plan),
      model_(&model),
      stream_(stream),
      bursts_(Random(plan.burst_seed).fork(index(std::min(self, peer))).fork(index(std::max(self, peer)))) {
  obey({}, peer);
  // Each link starts somewhere else in the measurements, or all would be slow at once.
  if (model.replay) {
    replayed_out_ = stream_.next() >> 1U;
    replayed_back_ = stream_.next() >> 1U;
  }
}

void Channel::obey(const std::vector<Rule>& live, AgentId peer) {
  rules_.clear();
  for (const std::vector<Rule>* rules : {&plan_->rules, &live}) {
    for (const Rule& rule : *rules) {
      if (rule.covers(peer) && !std::holds_alternative<FalseData>(rule.effect)) rules_.push_back(&rule);
    }
  }
}

bool Channel::in_burst(double time_s) const {
  const double spell = time_s / model_->burst_s + Random(bursts_).uniform();
  return bursts_.fork(static_cast<std::uint64_t>(spell)).chance(model_->loss);
}

std::optional<double> Channel::carry(double bits, double time_s, Slots* slots) {
  const double service_s = model_->bandwidth_bps > 0 ? bits / model_->bandwidth_bps : 0;
  double sent_s = time_s;
  if (service_s > 0) sent_s = free_s_ = std::max(free_s_, time_s) + service_s;
  if (slots != nullptr) sent_s = slots->send(bits, sent_s);
  return cross(service_s, time_s, sent_s, replayed_out_);
}

std::optional<double> Channel::carry_back(double time_s) { return cross(0, time_s, time_s, replayed_back_); }

std::optional<double> Channel::cross(double service_s, double time_s, double sent_s, std::size_t& replayed) {
  double passes = model_->burst_s == 0 ? 1 - model_->loss : in_burst(sent_s) ? 0 : 1, delay_s = 0, junk = 0;
  for (const Rule* rule : rules_) {
    if (!rule->window.holds(time_s)) continue;
    const double share = rule->window.share(time_s);
    if (const auto* drop = std::get_if<Drop>(&rule->effect)) passes *= 1 - share * drop->chance;
    if (const auto* delay = std::get_if<Delay>(&rule->effect)) delay_s += share * delay->delay_s;
    if (const auto* flood = std::get_if<Flood>(&rule->effect)) junk += share * flood->load;
  }
  if (junk >= 1) {  // the queue is full, and lets through its capacity's share of what is offered
    passes /= junk;
    delay_s += plan_->protocol.buffer_s;
  } else {  // the mean wait behind the junk in an M/M/1 queue
    delay_s += std::min(service_s * junk / (1 - junk), plan_->protocol.buffer_s);
  }
  if (passes < 1 && !stream_.chance(passes)) return std::nullopt;
  if (!model_->replay) return sent_s + delay_s + draw_latency_s(*model_, stream_);
  const std::vector<double>& measured_s = plan_->replays.at(model_->replay.value_or(0));
  const double latency_s = measured_s.at(replayed++ % measured_s.size());
  return latency_s < 0 ? std::nullopt : std::optional(sent_s + delay_s + latency_s);
}

std::optional<double> Channel::blocked_since_s(double time_s, double patience_s) const {
  std::optional<double> since_s;
  for (const Rule* rule : rules_) {
    if (!rule->window.holds(time_s) || rule->window.share(time_s) < 1) continue;
    const auto* drop = std::get_if<Drop>(&rule->effect);
    const auto* delay = std::get_if<Delay>(&rule->effect);
    if ((drop != nullptr && drop->chance == 1) || (delay != nullptr && delay->delay_s > patience_s))
      since_s = std::min(since_s.value_or(time_s), rule->window.at_s + rule->window.ramp_s);
  }
  return since_s;
}

}  // namespace feedermarket::comms
